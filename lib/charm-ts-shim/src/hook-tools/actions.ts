import { ModelError } from '../errors';
import type { ToolClient } from './client';
import { MAX_ARGUMENT_BYTES, messageArgument, messageParts } from './encoding';

/** What an action reports. Juju keeps only strings, so numbers and booleans become text, and lists JSON. */
export interface ActionResults {
  readonly [key: string]: string | number | boolean | readonly unknown[] | ActionResults | undefined;
}

const KEY_PART = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/;
const RESERVED = /^std(out|err)(-encoding)?$/;

function flatten(results: ActionResults, prefix = ''): [string, string][] {
  return Object.entries(results).flatMap(([name, value]): [string, string][] => {
    if (value === undefined || (value as unknown) === null) return [];
    if (Array.isArray(value)) return [[prefix + name, JSON.stringify(value)]];
    if (typeof value === 'object') return flatten(value as ActionResults, `${prefix}${name}.`);
    return [[prefix + name, String(value)]];
  });
}

function problemWith(key: string, value: string, keys: readonly string[]): string | undefined {
  const parts = key.split('.');
  if (!parts.every((part) => KEY_PART.test(part))) return 'use lower-case letters, digits and inner "-"';
  if (key === 'return-code' || parts.some((part) => RESERVED.test(part))) return 'Juju reserves this name';
  if (keys.filter((other) => other === key || other.startsWith(`${key}.`)).length > 1)
    return 'it is given twice';
  if (value.includes('\0')) return 'its value holds a zero byte';
  if (Buffer.byteLength(`${key}=${value}`) > MAX_ARGUMENT_BYTES) return 'its value is over 128 KiB';
  return undefined;
}

export function actionGet(tools: ToolClient): object {
  return tools.read('action-get') ?? {};
}

export function actionSet(tools: ToolClient, results: ActionResults): void {
  const pairs = flatten(results);
  const keys = pairs.map(([key]) => key);
  const args = pairs.map(([key, value]) => {
    const problem = problemWith(key, value, keys);
    if (problem) throw new ModelError(`cannot set the action result "${key}": ${problem}`);
    return `${key}=${value}`;
  });
  if (args.length > 0) tools.run('action-set', args);
}

export function actionLog(tools: ToolClient, message: string): void {
  for (const part of messageParts(message)) tools.run('action-log', ['--', part]);
}

export function actionFail(tools: ToolClient, message: string): void {
  tools.run('action-fail', ['--', messageArgument(message)]);
}
