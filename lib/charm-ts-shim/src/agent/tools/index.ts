import { resolve } from 'node:path';
import { stringify } from 'yaml';
import type { ToolResult } from '../../hook-tools/runner';
import type { HookContext } from '../context';
import { badUsage, quote, RefusedError, UsageError } from '../errors';
import { lookUp } from '../records';
import type { ModelState } from '../state';
import { actionTools } from './actions';
import { leadershipTools } from './leadership';
import { machineTools } from './machine';
import { networkTools } from './network';
import { relationTools } from './relations';
import { secretReadTools } from './secret-reads';
import { secretWriteTools } from './secret-writes';
import { parseArgv, type Tools } from './tool';
import { unitTools } from './unit';

const TOOLS: Tools = {
  ...actionTools,
  ...leadershipTools,
  ...machineTools,
  ...networkTools,
  ...relationTools,
  ...secretReadTools,
  ...secretWriteTools,
  ...unitTools,
};

export const toolNames = (model: ModelState): string[] =>
  Object.keys(TOOLS).filter((name) => TOOLS[name]?.existsIn?.(model) ?? true);

function smart(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string') return value;
  return Array.isArray(value) ? value.join('\n') : yaml(value);
}

const yaml = (value: unknown): string =>
  value === null ? '' : stringify(value, { version: '1.1' }).slice(0, -1);

const FORMATS: Record<string, (value: unknown) => string> = { smart, yaml, json: JSON.stringify };

export interface ToolRequest {
  tool: string;
  args: readonly string[];
  stdin?: string;
  cwd?: string;
}

/** Runs one hook tool against a job's context, with the output, error text and exit code of Juju's. */
export function runTool(
  context: HookContext,
  { tool: name, args, stdin = '', cwd = '/' }: ToolRequest,
): ToolResult {
  const tool = lookUp(TOOLS, name);
  if (!tool || tool.existsIn?.(context.model) === false) {
    return { code: 127, stdout: '', stderr: `${name}: command not found\n` };
  }
  try {
    const call = { ...parseArgv(tool, args), stdin, resolvePath: (path: string) => resolve(cwd, path) };
    const wanted = call.options.format ?? tool.format ?? 'smart';
    const format =
      lookUp(FORMATS, wanted) ??
      badUsage(`invalid value ${quote(wanted)} for option --format: unknown format ${quote(wanted)}`);
    const value = tool.run(context, call);
    const text = value === undefined ? '' : format(value);
    return { code: 0, stdout: text && `${text}\n`, stderr: '' };
  } catch (error) {
    if (!(error instanceof RefusedError)) throw error;
    return { code: error instanceof UsageError ? 2 : 1, stdout: '', stderr: `ERROR ${error.message}\n` };
  }
}
