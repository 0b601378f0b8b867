import { spawnSync } from 'node:child_process';
import type { ToolRunner } from './runner';

/** Runs the hook tools that the unit agent put on PATH. */
export const runToolProcess: ToolRunner = (tool, args, stdin) => {
  const result = spawnSync(tool, args, { input: stdin, encoding: 'utf8', maxBuffer: Infinity });
  const error: NodeJS.ErrnoException | undefined = result.error;
  const failure = error?.code;
  // A tool that refuses its arguments ends before it reads its input: its own words say more than EPIPE.
  if (failure !== undefined && failure !== 'EPIPE') {
    const reason = failure === 'ENOENT' ? 'it is not on PATH' : `it could not be started (${failure})`;
    return { code: 127, stdout: '', stderr: reason };
  }
  const stderr = result.signal ? `it was ended by ${result.signal}` : result.stderr;
  return { code: result.status ?? 1, stdout: result.stdout, stderr };
};
