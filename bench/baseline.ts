import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { charmedEnvironment } from '../tests/system/support/charmed-postgresql';
import { python } from '../tests/system/support/peers';
import type { BenchServer } from './measure';

export const BASELINE_DIRECTORY = resolve('bench/baseline');

/** The search path makes the baseline call its own set-up function, which ours in pg_catalog would hide. */
export const baselineEnvironment = (server: BenchServer) => ({
  ...charmedEnvironment(server),
  PGOPTIONS: '-c search_path=public,pg_catalog',
});

/** Canonical's role code in a Python process that stays, so that its imports are not counted. */
export function startBaseline(server: BenchServer) {
  const worker = spawn(python, ['worker.py'], {
    cwd: BASELINE_DIRECTORY,
    env: baselineEnvironment(server),
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface(worker.stdout)[Symbol.asyncIterator]();
  const call = async (...words: string[]): Promise<number> => {
    worker.stdin.write(`${JSON.stringify(words)}\n`);
    const line = await lines.next();
    if (line.done) throw new Error(`the baseline failed at "${words[0] ?? ''}"`);
    return Number(line.value);
  };
  return {
    add: (user: string, database: string) => call('add', user, database, 'a-password'),
    remove: (user: string) => call('remove', user),
    stop: () => worker.stdin.end(),
  };
}
