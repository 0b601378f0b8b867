import type { HookContext } from '../context';
import { badUsage, quote, refuse } from '../errors';
import type { Action } from '../hook';
import { lookUp } from '../records';
import type { ActionResults } from '../types';
import type { Tools } from './tool';

const KEY = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/;
const RESERVED = ['stdout', 'stderr', 'stdout-encoding', 'stderr-encoding'];

const running = ({ job }: HookContext): Action =>
  job.kind === 'action' ? job : refuse('not running an action');

function parseResult(arg: string): { path: string[]; value: string } {
  const at = arg.indexOf('=');
  if (at < 0) badUsage(`argument ${quote(arg)} must be of the form key...=value`);
  const path = arg.slice(0, at).split('.');
  for (const key of path) {
    if (!KEY.test(key)) {
      badUsage(
        `key ${quote(key)} must start and end with lowercase alphanumeric, and contain only lowercase alphanumeric, hyphens and periods`,
      );
    }
    if (RESERVED.includes(key)) badUsage(`cannot set reserved action key ${quote(key)}`);
  }
  return { path, value: arg.slice(at + 1) };
}

function withResult(results: ActionResults, [key = '', ...rest]: string[], value: string): ActionResults {
  const inner = lookUp(results, key);
  return {
    ...results,
    [key]: rest.length === 0 ? value : withResult(typeof inner === 'object' ? inner : {}, rest, value),
  };
}

const descend = (value: unknown, key: string): unknown =>
  typeof value === 'object' && value !== null ? lookUp(value as Record<string, unknown>, key) : undefined;

export const actionTools: Tools = {
  'action-get': {
    format: 'smart',
    maxArgs: 1,
    run: (context, { args: [path] }) =>
      (path?.split('.') ?? []).reduce(descend, running(context).params) ?? null,
  },
  'action-set': {
    maxArgs: Infinity,
    run(context, { args }) {
      const parsed = args.map(parseResult);
      running(context);
      for (const { path, value } of parsed)
        context.action.results = withResult(context.action.results, path, value);
    },
  },
  'action-log': {
    maxArgs: Infinity,
    run(context, { args }) {
      if (args.length === 0) badUsage('no message specified');
      running(context);
      context.action.logs.push(args.join(' '));
    },
  },
  'action-fail': {
    maxArgs: 1,
    run(context, { args: [message = 'action failed without reason given, check action for errors'] }) {
      running(context);
      context.action.failure = message;
    },
  },
};
