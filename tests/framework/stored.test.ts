import { defineCharm, StateTooLargeError } from '@juju/charm-ts-shim';
import { dispatchCharm } from '../../lib/charm-ts-shim/src/dispatch';
import { meta } from './fixtures/web/meta.generated';
import { hookEnvironment } from './support';
import { inHook, testerOf, toolsOf } from './web-charm';

test('a value is initial until set, reads back at once, and lasts to the next hook', async () => {
  const count = (charm: any) => {
    const starts = charm.stored('starts', 0);
    starts.set(starts.get() + 1);
    return starts.get();
  };
  const first = await inHook({}, count);
  expect([first.value, (await inHook(first.state, count)).value]).toEqual([1, 2]);
});

test('an object takes the keys that a newer charm has added', async () => {
  const { value } = await inHook({ stored: { s: { a: 5 } } }, (charm) =>
    charm.stored('s', { a: 1, b: 2 }).get(),
  );
  expect(value).toEqual({ a: 5, b: 2 });
});

test('changes go in one call, equal values in none, and reset frees the key', async () => {
  const stored = { same: { a: 1, b: 2 }, old: 1 };
  const unchanged = await inHook({ stored }, (charm) => charm.stored('same', {}).set({ b: 2, a: 1 }));
  expect(toolsOf(unchanged)).toEqual([]);

  const changed = await inHook({ stored }, (charm) => {
    for (const name of ['x', 'y']) charm.stored(name, '').set('😀\ud83d');
    charm.stored('old', 0).reset();
  });
  expect(toolsOf(changed)).toEqual(['state-set', 'state-delete']);
  expect(changed.state.stored).toEqual({ same: stored.same, x: '😀\ud83d', y: '😀\ud83d' });
});

test.each(['start', 'exec:poke'] as const)('a failed %s leaves it untouched', async (event) => {
  const tester = testerOf((charm) =>
    charm.onAnyHook(() => {
      charm.stored('n', 0).set(2);
      throw new Error('no');
    }),
  );
  const { outcome } = await tester.run(event, { stored: { n: 1 } }).catch((error) => error);
  expect(outcome.state.stored).toEqual({ n: 1 });
});

test.each([[new Date()], [new Map()], [NaN], [1n], [[undefined]], [() => {}]])(
  '%p would not read back the same, and is refused',
  async (bad) => {
    const setting = inHook({}, (charm) => charm.stored('s', {}).set({ bad }));
    await expect(setting).rejects.toThrow(/"charm-ts.stored.s" cannot be kept: "(bad|0)" is not a string/);
  },
);

test.each([
  [1, 70_000, /"charm-ts.stored.0" takes 70024 bytes, and Juju allows 65536/],
  [40, 60_000, /the unit state in all takes \d+ bytes, and Juju allows 2097152/],
])("%d values of %d bytes are past Juju's limit", async (count, size, message) => {
  const { cause } = await inHook({}, (charm) => {
    for (let index = 0; index < count; index++) charm.stored(String(index), '').set('x'.repeat(size));
  }).catch((error) => error);
  expect(cause).toBeInstanceOf(StateTooLargeError);
  expect(cause.message).toMatch(message);
});

describe('the stored format', () => {
  const dispatch = (state: object, seen: unknown[] = []) =>
    dispatchCharm(
      defineCharm(meta, (charm) =>
        charm.on('db-relation-joined', (event) =>
          seen.push(event.relation.id, event.remoteUnit, charm.stored('n', 0).get()),
        ),
      ),
      {
        env: hookEnvironment('hooks/start'),
        runTool: () => ({ code: 0, stdout: JSON.stringify(state), stderr: '' }),
      },
    ).then(() => seen);

  test('version 1 stays readable', async () => {
    const event =
      '{"endpoint":"db","kind":"relation-joined","name":"db-relation-joined","relationId":4,"remoteUnit":"pg/0"}';
    const state = {
      'charm-ts.stored.n': '{"value":7,"version":1}',
      'charm-ts.deferred': `{"value":[{"event":${event},"handler":0,"handlerCount":1}],"version":1}`,
    };
    expect(await dispatch(state)).toEqual([4, 'pg/0', 7]);
  });

  test.each(['{"value":[],"version":2}', 'not JSON'])('%s is refused, not overwritten', (text) =>
    expect(dispatch({ 'charm-ts.deferred': text })).rejects.toThrow(/"charm-ts.deferred" is not in format 1/),
  );
});
