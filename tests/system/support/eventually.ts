import { setTimeout as sleep } from 'node:timers/promises';

/** Only a guard against hangs. */
const LIMIT_MS = 120_000;

/** Runs `check` until it no longer throws, and gives its result. */
export async function eventually<Result>(check: () => Result | Promise<Result>): Promise<Result> {
  for (const began = Date.now(); ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() - began > LIMIT_MS) throw error;
    }
  }
}
