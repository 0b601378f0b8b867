import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { bundleCommand } from '../scripts/command-bundle';
import { duration, medianOf, repeat, timed, type BenchServer, type Sample } from './measure';

export type Run = Sample & { readonly megabytes: number };

/** A command that manages roles from a file. */
export interface Tool {
  apply(file: string): string[];
  /** This fails unless the plan is empty. */
  plan(file: string): string[];
}

const COMMAND = [process.execPath, resolve('dist/src/cli/main.js')];

export const OUR_COMMAND: Tool = {
  apply: (file) => [...COMMAND, 'apply', '--yes', '-f', file],
  plan: (file) => [...COMMAND, 'plan', '--exit-code', '-f', file],
};

export const BARE_START = [process.execPath, '-e', ''];

/** Builds `floor-program.ts` as our command is built, and gives the command that runs it on a manifest. */
export function floorCommand({ directory }: BenchServer, file: string): string[] {
  const program = join(directory, 'floor/main.js');
  bundleCommand(process.cwd(), program, 'bench/floor-program.ts');
  return [process.execPath, program, file];
}

/**
 * Timed commands get only these variables. So no tool finds another server or a personal setting, and Node.js does not
 * read NODE_EXTRA_CA_CERTS, which doubles its start.
 */
const environmentFor = ({ host, port, user, password, directory }: BenchServer) => ({
  PATH: process.env.PATH,
  HOME: directory,
  PGHOST: host,
  PGPORT: String(port),
  PGUSER: user,
  PGDATABASE: 'postgres',
  PGPASSWORD: password,
  DATABASE_URL: `postgres://${user}@${host}:${port}/postgres`,
});

/** Runs a whole command, which must exit with 0. */
export async function runCommand(server: BenchServer, command: readonly string[]): Promise<Run> {
  const peakFile = join(server.directory, 'peak');
  const sample = await server.sample(() =>
    timed(async () => {
      const child = spawn('/usr/bin/time', ['--format=%M', `--output=${peakFile}`, ...command], {
        cwd: server.directory,
        env: environmentFor(server),
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      let complaint = '';
      child.stderr.on('data', (chunk: Buffer) => (complaint = (complaint + chunk.toString()).slice(-2000)));
      const [code] = (await once(child, 'close')) as [number];
      if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}\n${complaint}`);
    }),
  );
  return { ...sample, megabytes: (Number(readFileSync(peakFile, 'utf8')) * 1024) / 1e6 };
}

/** Runs the commands in turn, so that a busy spell of the machine slows them alike. Gives the runs of each. */
export async function runInTurn(
  rounds: number,
  commands: readonly (readonly [server: BenchServer, command: readonly string[]])[],
): Promise<Run[][]> {
  const runs = commands.map((): Run[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [server, command]] of commands.entries())
      runs[index]?.push(await runCommand(server, command));
  }
  return runs;
}

export function writeManifest(server: BenchServer, manifest: object): string {
  const file = join(server.directory, 'manifest.yaml');
  writeFileSync(file, stringify(manifest, { aliasDuplicateObjects: false }));
  return file;
}

export interface Runs {
  readonly apply: Run;
  readonly plans: readonly Run[];
}

/** One first apply of `manifest`, and then plans that find no change. */
export async function applyAndPlan(server: BenchServer, manifest: object, rounds: number): Promise<Runs> {
  const file = writeManifest(server, manifest);
  const apply = await runCommand(server, OUR_COMMAND.apply(file));
  return { apply, plans: await repeat(rounds, () => runCommand(server, OUR_COMMAND.plan(file))) };
}

export const RUN_HEADINGS = ['FIRST APPLY', 'MEMORY', 'PLAN', 'MEMORY'];

export const timeAndMemory = (runs: readonly Run[]): string[] => [
  duration(medianOf(runs, 'ms')),
  `${Math.max(...runs.map(({ megabytes }) => megabytes)).toFixed(0)} MB`,
];

export const runCells = ({ apply, plans }: Runs): string[] => [[apply], plans].flatMap(timeAndMemory);
