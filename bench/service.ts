import { apply, type Desired, type RelationRequest } from '../src/roles';
import { startBaseline } from './baseline';
import { duration, medianOf, printTable, ratio, timed, type BenchServer, type Sample } from './measure';

export const request = (id: number, database: string): RelationRequest => ({
  id,
  database,
  password: { kind: 'clear', text: `password-of-${id}` },
});

export async function reconcile(server: BenchServer, desired: Omit<Desired, 'manager'>): Promise<void> {
  const { problems } = await apply(server.target, {
    manager: 'bench',
    userNameFormat: 'bench_{id}',
    ...desired,
  });
  if (problems[0]) throw new Error(problems[0].message);
}

/** One call of the service against one of Canonical's code, in turn. */
export async function benchService(server: BenchServer, rounds: number): Promise<void> {
  const baseline = startBaseline(server);
  const ours = (id: number, database?: string) =>
    timed(() =>
      reconcile(server, { relations: database ? [request(id, database)] : [], onlyRelations: [id] }),
    );
  type Side = (round: number) => Promise<number>;
  const works: Record<string, { theirs: Side; ours: Side }> = {
    'add a user to an existing database': {
      theirs: (round) => baseline.add(`baseline-${round}`, 'theirs'),
      ours: (round) => ours(1000 + round, 'db1'),
    },
    'remove a user': {
      theirs: (round) => baseline.remove(`baseline-${round}`),
      ours: (round) => ours(1000 + round),
    },
    'add a user and a new database': {
      theirs: (round) => baseline.add(`baseline-new-${round}`, `theirs${round}`),
      ours: (round) => ours(2000 + round, `ours${round}`),
    },
  };

  await baseline.add('baseline', 'theirs');
  const rows = [['WORK', 'BASELINE', 'CONNECTIONS', 'OURS', 'CONNECTIONS', 'FASTER']];
  for (const [name, work] of Object.entries(works)) {
    const samples: Record<'theirs' | 'ours', Sample[]> = { theirs: [], ours: [] };
    for (let round = 0; round < rounds; round++) {
      samples.theirs.push(await server.sample(() => work.theirs(round)));
      // We would adopt the roles that the baseline has just made, and that is not the work to be timed.
      await reconcile(server, { onlyRelations: [] });
      samples.ours.push(await server.sample(() => work.ours(round)));
    }
    const cells = (side: Sample[]): string[] => [
      duration(medianOf(side, 'ms')),
      String(medianOf(side, 'connections')),
    ];
    rows.push([
      name,
      ...cells(samples.theirs),
      ...cells(samples.ours),
      ratio(medianOf(samples.theirs, 'ms'), medianOf(samples.ours, 'ms')),
    ]);
  }
  baseline.stop();
  printTable(`The service against Canonical's role code, medians of ${rounds}`, rows);
}
