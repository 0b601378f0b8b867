import { readFileSync } from 'node:fs';
import { APP, deployOnServer, relateClient, useBuiltCharm } from '../support/charm';
import { useServer } from '../support/postgres';

const server = useServer(16, { log_connections: 'on' });
const charm = useBuiltCharm();
const connections = () => readFileSync(server.logFile, 'utf8').split('connection authorized').length;

/** The tool calls and connections of one relation's life and of one update-status, among `others`. */
async function costAmong(others: number) {
  const model = await deployOnServer(charm(), { uri: server.uri });
  try {
    model.hold();
    for (let index = 0; index < others; index++)
      await relateClient(model, `other-x${index}`, { database: `common${index % 55}` });
    await model.settle({ drop: true });
    await model.run(`${APP}/leader`, 'reconcile');
    expect(model.secrets().length).toBeGreaterThan(others);

    const measure = async (act: () => Promise<unknown>) => {
      const [hooks, before] = [model.history.length, connections()];
      await act();
      const calls = model.history.slice(hooks).map(({ hook, calls }) => [hook, calls.length]);
      return { calls, connections: connections() - before };
    };
    const relate = await measure(() => relateClient(model, 'measured', { database: `new${others}` }));
    const join = await measure(() => model.addUnit('measured'));
    const unrelate = await measure(() => model.removeRelation('measured', APP));
    const round = await measure(() => model.updateStatus(APP));
    // The next model's round would visit this database too, as one that no relation asks for.
    await server.sql(`DROP DATABASE new${others}`);
    return { relate, join, unrelate, round };
  } finally {
    await model.destroy();
  }
}

test("a relation's hooks and update-status make as many tool calls and connections among 300 relations as among 60", async () => {
  const few = await costAmong(60);
  expect(await costAmong(300)).toEqual(few);
  expect([few.relate.connections, few.join.connections, few.unrelate.connections]).toEqual([2, 0, 1]);
  // The hooks of a new relation serve it, check its grants, and then have nothing to do.
  const counts = [few.relate, few.join, few.round].map(({ calls }) => calls.map(([, count]) => count));
  expect(counts).toEqual([[14, 8, 3, 3], [3, 3], [134]]);
  // One connection holds the lock, and each other looks inside one database.
  expect(few.round.connections).toBeLessThanOrEqual(21);
}, 900_000);
