/** Options for fast-check: the same few runs each time, unless FUZZ_RUNS and FUZZ_SEED ask for others. */
export const fuzzing = (quickRuns: number) => ({
  numRuns: Number(process.env.FUZZ_RUNS ?? quickRuns),
  seed: Number(process.env.FUZZ_SEED ?? 1),
});

/** The time limit of a test that uses `fuzzing`. */
export const FUZZ_LIMIT_MS = process.env.FUZZ_RUNS ? 2 ** 31 - 1 : undefined;
