import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { table } from '../src/roles/reports/table';
import { EmbeddedServer } from '../src/workload/embedded/server';

export interface Sample {
  readonly ms: number;
  readonly connections: number;
}

export const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

export const counted = (count: number): string => count.toLocaleString('en');

/** Runs `work` so many times, one after another. */
export async function repeat<Result>(rounds: number, work: () => Promise<Result>): Promise<Result[]> {
  const results = [];
  while (results.length < rounds) results.push(await work());
  return results;
}

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export const medianOf = <Key extends string>(samples: readonly Record<Key, number>[], key: Key): number =>
  median(samples.map((sample) => sample[key]));

export const duration = (ms: number): string =>
  ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(2)} s`;

export const ratio = (slower: number, faster: number): string => `${(slower / faster).toFixed(2)}x`;

export function printTable(title: string, rows: string[][]): void {
  console.log(`\n${title}\n${table(rows)}`);
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** PostgreSQL 16 with its default settings, fsync included, whose log tells us of every connection. */
export class BenchServer extends EmbeddedServer {
  constructor() {
    super({ settings: { log_connections: 'on' } });
  }

  get target() {
    return { addresses: [{ host: this.host, port: this.port }], user: this.user, password: this.password };
  }

  /** `work` gives the time that it took. */
  async sample(work: () => Promise<number>): Promise<Sample> {
    const start = statSync(this.logFile).size;
    const ms = await work();
    const log = Buffer.alloc(statSync(this.logFile).size - start);
    const file = openSync(this.logFile, 'r');
    readSync(file, log, 0, log.length, start);
    closeSync(file);
    return { ms, connections: log.toString().split('connection authorized').length - 1 };
  }
}

/** Keeps the servers running while `work` lasts. */
export async function withServers<Result>(
  servers: readonly BenchServer[],
  work: () => Promise<Result>,
): Promise<Result> {
  const destroy = () => Promise.all(servers.map((server) => server.destroy()));
  const interrupt = (): void => void destroy().finally(() => process.exit(130));
  process.once('SIGINT', interrupt);
  try {
    for (const server of servers) await server.start();
    return await work();
  } finally {
    process.off('SIGINT', interrupt);
    await destroy();
  }
}

export function withServer<Result>(work: (server: BenchServer) => Promise<Result>): Promise<Result> {
  const server = new BenchServer();
  return withServers([server], () => work(server));
}
