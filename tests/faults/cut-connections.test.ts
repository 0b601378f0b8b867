import { ConnectionError } from '../../src/roles/model/errors';
import { apply } from '../../src/roles/service';
import { throughProxy, type Cut } from '../support/cutting-proxy';
import { useServer } from '../support/postgres';
import { logsIn, manage, relation, roleExists, stepsOf, userOf } from '../support/roles';

const server = useServer(16, { scram_iterations: '16' });
const service = manage(server);
let lastId = 0;

/** Gives the report, unless the apply ended with a lost connection. */
async function applyWith(cut: Cut | undefined, desired) {
  let report;
  const traffic = await throughProxy(server, cut, async (target) => {
    report = await apply(target, { manager: 'test', ...desired }).catch((error) => {
      if (!(error instanceof ConnectionError)) throw error;
    });
  });
  if (traffic.wasCut && report && !traffic.connectedAgain) expect(report.problems).not.toEqual([]);
  // A run may get over a cut by connecting again. Then it must have done all of its work.
  if (report?.problems.length === 0) expect(stepsOf(await service.plan(desired))).toEqual([]);
  return { ...traffic, report };
}

beforeAll(() => service.apply({}));

describe.each(['before', 'after'] as const)('with the connection cut %s each statement in turn', (when) => {
  test('a relate converges when tried again, and what was reported as served works', async () => {
    let at = 0;
    for (let wasCut = true; wasCut; at++) {
      const id = ++lastId;
      const desired = { relations: [relation(id, 'shop', 'CREATEDB')], onlyRelations: [id] };
      const first = await applyWith({ at, when }, desired);
      wasCut = first.wasCut;
      if (first.report?.served.length) expect(await logsIn(server, userOf(id), 'shop')).toBe(true);
      const { served } = await service.converge(desired);
      expect(served).toEqual([{ id, userName: userOf(id).user, databases: ['shop'] }]);
      await server.sql('CREATE TABLE t ()', 'shop', userOf(id));
      await server.sql('DROP DATABASE shop WITH (FORCE)');
      await server.sql(
        `DROP ROLE ${userOf(id).user}, charmed_shop_owner, charmed_shop_admin, charmed_shop_dml`,
      );
    }
    expect(at).toBeGreaterThan(10);
  });

  test('an unrelate converges, keeps every row, and never leaves a half-removed user able to log in', async () => {
    const keeper = relation(1000, `kept_${when}`);
    await service.apply({ relations: [keeper] });
    let at = 0;
    for (let wasCut = true; wasCut; at++) {
      const id = ++lastId;
      await service.apply({ relations: [relation(id, keeper.database, 'CREATEDB')], onlyRelations: [id] });
      await server.sql(`CREATE TABLE t${id} AS SELECT ${id} AS n`, keeper.database, userOf(id));
      const desired = { relations: [], onlyRelations: [id] };
      ({ wasCut } = await applyWith({ at, when }, desired));
      if (await logsIn(server, userOf(id))) {
        expect(
          await server.value(`SELECT tableowner FROM pg_tables WHERE tablename = 't${id}'`, keeper.database),
        ).toBe(userOf(id).user);
      }
      await service.converge(desired);
      expect(await roleExists(server, userOf(id).user)).toBe(false);
      expect(
        await server.value(`ALTER TABLE t${id} ADD x int; TABLE t${id}`, keeper.database, userOf(1000)),
      ).toBe(id);
    }
    expect(at).toBeGreaterThan(10);
    expect(stepsOf(await service.plan({ relations: [keeper] }))).toEqual([]);
  });
});

test('a run for one relation takes two connections, however many databases there are', async () => {
  await service.apply({
    relations: [1, 2, 3, 4].map((id) => relation(id, `many${id}`, id === 1 ? 'charmed_admin' : '')),
  });
  for (const relations of [[relation(5, 'many5', 'CREATEDB')], []]) {
    const { connections, report } = await applyWith(undefined, { relations, onlyRelations: [5] });
    expect([connections, report.problems]).toEqual([2, []]);
  }
});
