import { defineCharm } from '@juju/charm-ts-shim';
import { CharmTester } from '@juju/charm-ts-shim/testing';
import { meta } from './fixtures/web/meta.generated';
import { testerOf, toolsOf, type Web } from './web-charm';

let seen: unknown[];
beforeEach(() => void (seen = []));

/** Defers these events until the option `verbose` is set. */
const waiting = (charm: Web) =>
  charm.on(['install', 'config-changed', 'db-relation-changed'], (event) =>
    charm.config.verbose ? seen.push(`${event.name}${event.wasDeferred ? ' again' : ''}`) : event.defer(),
  );
const ready = { config: { verbose: true } };
const names = (state: { deferred: readonly { name: string }[] }) => state.deferred.map(({ name }) => name);

test('deferred events come back in order, each once, before the event of the hook', async () => {
  const tester = testerOf(waiting);
  let { state } = await tester.run('config-changed');
  for (const event of ['install', 'config-changed', 'install', 'update-status'] as const) {
    ({ state } = await tester.run(event, state));
  }
  expect(names(state)).toEqual(['config-changed', 'install']);

  ({ state } = await tester.run('install', { ...state, ...ready }));
  expect(seen).toEqual(['config-changed again', 'install again', 'install']);
  expect(state.deferred).toEqual([]);
});

test('a queue that stays the same is not written again', async () => {
  const { state } = await testerOf(waiting).run('install');
  expect(toolsOf(await testerOf(waiting).run('install', state))).toEqual(['config-get']);
});

test('the same event of two relations is kept for each', async () => {
  const tester = testerOf(waiting);
  const relations = [1, 2].map((id) => ({ endpoint: 'db' as const, id }));
  const first = await tester.run('db-relation-changed', { relations }, { relationId: 1 });
  const second = await tester.run('db-relation-changed', first.state, { relationId: 2 });
  expect(second.state.deferred).toHaveLength(2);
});

test('only the handler that deferred is called again', async () => {
  const tester = testerOf((charm) => {
    charm.on('install', () => seen.push('done at once'));
    waiting(charm);
  });
  await tester.run('start', { ...(await tester.run('install')).state, ...ready });
  expect(seen).toEqual(['done at once', 'install again']);
});

test.each([
  ['a refresh has reordered the handlers', 'upgrade-charm', 1],
  ['their number has changed', 'start', 2],
] as const)('no event is lost when %s', async (_, hook, others) => {
  const other = (charm: Web) => charm.on('install', () => {});
  const { state } = await testerOf((charm) => void [waiting(charm), other(charm)]).run('install');
  await testerOf((charm) => {
    for (let count = 0; count < others; count++) other(charm);
    waiting(charm);
  }).run(hook, { ...state, ...ready });
  expect(seen).toEqual(['install again']);
});

test('an event of an endpoint that the new revision lacks is dropped', async () => {
  const { state } = await testerOf(waiting).run('db-relation-changed', { relations: [{ endpoint: 'db' }] });
  const next = defineCharm({ ...meta, endpoints: {} }, (charm) =>
    charm.onAnyHook(({ name }) => seen.push(name)),
  );
  const after = await new CharmTester(next).run('upgrade-charm', { deferred: state.deferred });
  expect([seen, after.state.deferred]).toEqual([['upgrade-charm'], []]);
});

test('an event whose relation has gone meanwhile finds it inactive and empty', async () => {
  const tester = testerOf((charm) =>
    charm.on('db-relation-changed', ({ relation, wasDeferred, defer }) =>
      wasDeferred ? seen.push(relation.active, relation.remoteApp, relation.remoteAppData.read()) : defer(),
    ),
  );
  const relations = [{ endpoint: 'db', remoteApp: 'pg', remoteAppData: { a: 'b' } }] as const;
  const { state } = await tester.run('db-relation-changed', { relations });
  await tester.run('update-status', { ...state, relations: [] });
  expect(seen).toEqual([false, 'pg', {}]);
});

test('a custom event comes back with its data', async () => {
  const tester = testerOf((charm) => {
    const custom = charm.defineEvent<object>('ready');
    custom.on((event) => (event.wasDeferred ? seen.push(event.data) : event.defer()));
    charm.on('install', async () => {
      for (const data of [{ a: 1, b: 2 }, { b: 2, a: 1 }, { a: 2 }]) await custom.emit(data);
    });
  });
  await tester.run('start', (await tester.run('install')).state);
  expect(seen).toEqual([{ a: 1, b: 2 }, { a: 2 }]);
});

test('a hook that fails leaves the queue as it was', async () => {
  const tester = testerOf((charm) => {
    waiting(charm);
    charm.on('exec:fail', () => Promise.reject(new Error('no')));
  });
  const { state } = await tester.run('install');
  const { outcome } = await tester.run('exec:fail', { ...state, ...ready }).catch((error) => error);
  expect([seen, names(outcome.state)]).toEqual([['install again'], ['install']]);
});

test('stop cannot be deferred, even from JavaScript', async () => {
  const tester = testerOf((charm) => charm.on('stop', (event: any) => event.defer()));
  await expect(tester.run('stop')).rejects.toThrow('stop cannot be deferred');
});
