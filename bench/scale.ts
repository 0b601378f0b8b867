import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { duration, medianOf, printTable, timed, withServer, type BenchServer, type Sample } from './measure';

export type Run = Sample & { readonly megabytes: number };

/** Node.js cannot ask for a child's peak memory. */
const PEAK_MEMORY =
  'import resource as r, subprocess as s, sys; c = s.call(sys.argv[2:]); open(sys.argv[1], "w").write(str(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)); sys.exit(c)';

/** Runs a whole command, which must exit with 0. Each tool takes the server from the environment. */
export async function runCommand(server: BenchServer, command: readonly string[]): Promise<Run> {
  const peakFile = join(server.directory, 'peak');
  const { host, port, user, password } = server;
  const variables = {
    ...process.env,
    PGHOST: host,
    PGPORT: String(port),
    PGUSER: user,
    PGDATABASE: 'postgres',
    PGPASSWORD: password,
    DATABASE_URL: `postgres://${user}@${host}:${port}/postgres`,
  };
  const sample = await server.sample(() =>
    timed(async () => {
      const child = spawn('/usr/bin/python3', ['-Sc', PEAK_MEMORY, peakFile, ...command], {
        env: variables,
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

export function writeManifest(server: BenchServer, manifest: object): string {
  const file = join(server.directory, 'manifest.yaml');
  writeFileSync(file, stringify(manifest, { aliasDuplicateObjects: false }));
  return file;
}

const COMMAND = [process.execPath, 'dist/src/cli/main.js'];
export const ourApply = (file: string): string[] => [...COMMAND, 'apply', '--yes', '-f', file];
/** Fails unless the plan is empty. */
export const ourPlan = (file: string): string[] => [...COMMAND, 'plan', '--exit-code', '-f', file];

export const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

const GROUPS = 10;
/** A few groups, and people who each log in and are in one group. */
export const declaredRoles = (count: number, withPasswords: boolean) =>
  numbers(count).map((index) =>
    index < GROUPS
      ? { name: `group${index}` }
      : {
          name: `person${index}`,
          login: true,
          'member-of': [`group${index % GROUPS}`],
          ...(withPasswords && { password: `password-of-${index}` }),
        },
  );

const relations = (count: number) =>
  numbers(count).map((id) => ({ id, database: `db${id}`, password: `password-of-${id}` }));

/** The command on manifests of growing size, each on a new server. */
export async function benchScale(rounds: number): Promise<void> {
  const manifests = {
    '100 relations and databases': { relations: relations(100) },
    '1,000 relations and databases': { relations: relations(1000) },
    '1,000 declared roles': { roles: declaredRoles(1000, true) },
    '10,000 declared roles': { roles: declaredRoles(10_000, true) },
  };
  const rows = [['MANIFEST', 'FIRST APPLY', 'MEMORY', 'PLAN', 'MEMORY', 'CONNECTIONS', 'AT ONCE']];
  for (const [title, manifest] of Object.entries(manifests)) {
    await withServer(async (server) => {
      const file = writeManifest(server, manifest);
      const first = await runCommand(server, ourApply(file));
      const plans: Run[] = [];
      while (plans.length < rounds) plans.push(await runCommand(server, ourPlan(file)));
      const most = (key: keyof Run): string => Math.max(...plans.map((run) => run[key])).toFixed(0);
      rows.push([
        title,
        duration(first.ms),
        `${first.megabytes.toFixed(0)} MB`,
        duration(medianOf(plans, 'ms')),
        `${most('megabytes')} MB`,
        most('connections'),
        most('atOnce'),
      ]);
    });
  }
  printTable(
    `The command with clear-text passwords: one first apply, and the median of ${rounds} plans with no changes`,
    rows,
  );
}
