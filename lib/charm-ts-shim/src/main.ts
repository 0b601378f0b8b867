import type { CharmDefinition } from './charm';
import { runHook } from './dispatch';
import { ToolClient } from './hook-tools/client';
import { runToolProcess } from './hook-tools/process-runner';
import { describeError, messageOf, reportFailure } from './logging/failure';

/**
 * Runs the hook that Juju started this process for, and then ends the process, even if a timer or a socket is
 * still open: a hook holds a machine-wide lock. An uncaught error goes to `juju-log`, and the exit code is 1.
 *
 * @example
 * ```ts
 * // src/main.ts
 * main(charm);
 * ```
 */
export function main(charm: CharmDefinition): void {
  const tools = new ToolClient(runToolProcess);
  const fail = (error: unknown): never => {
    if (!reportFailure(tools, process.env, error)) process.stderr.write(`${describeError(error)}\n`);
    // Juju puts the exit status in place of a failed action's message, but it does show stderr.
    else if (process.env.JUJU_ACTION_NAME) process.stderr.write(`${messageOf(error)}\n`);
    process.exit(1);
  };
  process.on('uncaughtException', fail);
  process.on('unhandledRejection', fail);
  // Left alone, Node.js would exit with 0 here, and Juju would keep half a hook's writes.
  process.on('beforeExit', () => fail(new Error('a handler waits for a promise that can never settle')));

  // One more turn of the event loop lets a rejection that nobody awaited fail the hook.
  const succeed = () => setImmediate(() => process.exit(0));
  runHook(charm, tools, process.env).then(succeed, fail);
}
