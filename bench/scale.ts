import {
  applyAndPlan,
  floorCommand,
  OUR_COMMAND,
  RUN_HEADINGS,
  runCells,
  runCommand,
  runInTurn,
  timeAndMemory,
  writeManifest,
  type Runs,
} from './command';
import { counted, medianOf, numbers, printTable, withServer, type BenchServer } from './measure';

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

export const databaseName = (index: number): string => `db${index}`;

const relationsManifest = (count: number) => ({
  relations: numbers(count).map((id) => ({ id, database: databaseName(id), password: `password-of-${id}` })),
});

const HEADINGS = ['MANIFEST', ...RUN_HEADINGS, 'CONNECTIONS OF A PLAN'];

const row = (title: string, runs: Runs): string[] => [
  title,
  ...runCells(runs),
  String(medianOf(runs.plans, 'connections')),
];

/** Gives a row for our command, and one for logging in to the same databases. */
async function measureRelations(server: BenchServer, count: number, rounds: number): Promise<string[][]> {
  const file = writeManifest(server, relationsManifest(count));
  const apply = await runCommand(server, OUR_COMMAND.apply(file));
  const [plans = [], floor = []] = await runInTurn(rounds, [
    [server, OUR_COMMAND.plan(file)],
    [server, floorCommand(server, file)],
  ]);
  return [
    row(`${counted(count)} relations and databases`, { apply, plans }),
    [
      'the same, js-yaml and pg alone',
      '',
      '',
      ...timeAndMemory(floor),
      String(medianOf(floor, 'connections')),
    ],
  ];
}

/** The command on relations that each have a database. The largest manifest runs on `server`, and its databases stay. */
export async function benchRelations(server: BenchServer, count: number, rounds: number): Promise<void> {
  const few = await withServer((other) => measureRelations(other, count / 10, rounds));
  const many = await measureRelations(server, count, 1);
  printTable(`The command on relations: the median of ${rounds} plans, and one plan of the larger manifest`, [
    HEADINGS,
    ...few,
    ...many,
  ]);
}

/** Leaves `server` with this many databases and no users. Databases that `benchRelations` has made are kept. */
export async function leaveDatabases(server: BenchServer, count: number, areMade: boolean): Promise<void> {
  for (const manifest of areMade
    ? [relationsManifest(0)]
    : [relationsManifest(count), relationsManifest(0)]) {
    await runCommand(server, OUR_COMMAND.apply(writeManifest(server, manifest)));
  }
}

/** The command on declared roles that each have a clear-text password, each manifest on a new server. */
export async function benchPasswords(count: number, rounds: number): Promise<void> {
  const measure = async (size: number, plans: number): Promise<string[]> => {
    const runs = await withServer((server) =>
      applyAndPlan(server, { roles: declaredRoles(size, true) }, plans),
    );
    return row(`${counted(size)} declared roles`, runs);
  };
  printTable(
    `The command on roles with passwords: the median of ${rounds} plans, and one plan of the larger manifest`,
    [HEADINGS, await measure(count / 10, rounds), await measure(count, 1)],
  );
}
