import { spawn } from 'node:child_process';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Server } from '../../roles/connection/server';
import type { RolesCharm } from '../context';

/** What a watcher is to do. It ends by itself once this file is gone or names another process. */
export interface WatcherOrder {
  readonly version: 1;
  readonly pid: number;
  readonly unit: string;
  readonly server: Server;
  /** Differs after a refresh. */
  readonly code: number;
}

/** Closed to all but its owner, as it has the server's password, which must not go on a command line. */
export const orderFile = (charmDir: string): string => join(charmDir, '.watcher.json');

export function readOrder(charmDir: string): WatcherOrder | undefined {
  try {
    return JSON.parse(readFileSync(orderFile(charmDir), 'utf8')) as WatcherOrder;
  } catch {
    return undefined;
  }
}

/** Whether a watcher should be running, though a reboot may have ended it. */
export const hasOrder = (charmDir: string): boolean => readOrder(charmDir) !== undefined;

/** After a reboot, the id may be that of another program. */
function isWatcher(pid: number, charmDir: string): boolean {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').endsWith(`\0--watch\0${charmDir}\0`);
  } catch {
    return false;
  }
}

export function stopWatcher(charmDir: string): void {
  const order = readOrder(charmDir);
  if (!order) return;
  // In this order, since without the file it might end by itself just before the signal.
  if (isWatcher(order.pid, charmDir)) process.kill(order.pid);
  rmSync(orderFile(charmDir));
}

/** Has a watcher run for this server, or none run if there is none. */
export function keepWatcher({ dir, env, unit }: RolesCharm, server: Server | undefined): void {
  if (!server) {
    stopWatcher(dir);
    return;
  }
  const program = join(dir, 'bin', 'watcher');
  const orderFor = (pid: number): string =>
    JSON.stringify({
      version: 1,
      pid,
      unit: unit.name,
      server,
      code: statSync(program).mtimeMs,
    } satisfies WatcherOrder);
  const running = readOrder(dir);
  if (running && JSON.stringify(running) === orderFor(running.pid) && isWatcher(running.pid, dir)) return;
  stopWatcher(dir);
  // juju-exec refuses to run with a hook's context in its environment.
  const child = spawn(program, ['--watch', dir], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...env, JUJU_CONTEXT_ID: undefined },
  });
  child.unref();
  writeFileSync(orderFile(dir), orderFor(child.pid ?? 0), { mode: 0o600 });
  child.stdin.destroy();
}
