import { NotLeaderError, PermissionDeniedError } from '@juju/charm-ts-shim';
import { secretUri } from '@juju/charm-ts-shim/testing';
import { inHook, testerOf, toolsOf } from './web-charm';

const id = secretUri('admin');
const [old, latest] = [{ password: 'old' }, { password: 'new' }];
const owned = { id, owner: 'application', label: 'admin', content: latest } as const;
const relations = [{ endpoint: 'site', id: 1, remoteApp: 'shop' }] as const;

test('an owner adds, grants and publishes a secret, with no value on a command line', async () => {
  const { state, calls, value } = await inHook({ leader: true, relations }, (charm) => {
    const secret = charm.secrets.add(
      { password: 'hunter2', 'tls-ca': '' },
      { label: 'admin', rotate: 'daily' },
    );
    secret.grant(charm.endpoint('site').relation!);
    return [secret.id, charm.secrets.get({ label: 'admin' }).read()];
  });
  expect(state.secrets).toMatchObject([
    { id: value[0], owner: 'application', label: 'admin', rotate: 'daily', grants: { 1: ['shop'] } },
  ]);
  expect(value[1]).toEqual({ password: 'hunter2', 'tls-ca': '' });
  expect(JSON.stringify(calls)).not.toContain('hunter2');
});

test("a follower can own a unit's secret, but not the application's", async () => {
  const { state } = await inHook({}, (charm) => charm.secrets.add(latest, { owner: 'unit' }));
  expect(state.secrets[0].owner).toBe('unit');
  const { cause } = await inHook({}, (charm) => charm.secrets.add(latest)).catch((error) => error);
  expect(cause).toBeInstanceOf(NotLeaderError);
});

test('the same content is not written, and new content is seen through any handle', async () => {
  const state = { leader: true, secrets: [owned] };
  const same = await inHook(state, (charm) => charm.secrets.get({ label: 'admin' }).setContent(latest));
  expect([same.value, toolsOf(same).includes('secret-set')]).toEqual([false, false]);

  const changed = await inHook(state, (charm) => {
    const before = charm.secrets.get({ label: 'admin' });
    before.peek();
    return [charm.secrets.get({ label: 'admin' }).setContent({ token: 'x' }), before.peek()];
  });
  expect(changed.value).toEqual([true, { token: 'x' }]);
  expect(changed.state.secrets).toMatchObject([{ revision: 2, content: { token: 'x' } }]);
});

test('an owner changes options, revokes, and reads what Juju knows', async () => {
  const expire = new Date('2040-01-02T03:04:05Z');
  const state = { leader: true, relations, secrets: [{ ...owned, grants: { 1: ['shop'] } }] };
  const first = await inHook(state, (charm) => {
    const secret = charm.secrets.get({ id });
    secret.setOptions({ label: 'root', description: 'd', expire });
    secret.revoke(charm.endpoint('site').relation!);
  });
  expect(first.state.secrets[0].grants).toEqual({});

  const { value } = await inHook(first.state, (charm) =>
    charm.secrets.owned.map((s) => [s.info(), s.hasId(id)]),
  );
  const info = { label: 'root', description: 'd', expire, revision: 1, owner: 'application' };
  expect(value).toMatchObject([
    [{ ...info, id: expect.stringMatching(/^secret:\/\/[\w-]+\/0+admin$/) }, true],
  ]);
});

test('a removed secret is gone for the rest of the hook, and after it', async () => {
  const { state, value } = await inHook({ leader: true, secrets: [owned] }, (charm) => {
    charm.secrets.get({ label: 'admin' }).remove();
    return [charm.secrets.find({ label: 'admin' }), charm.secrets.find({ id }), charm.secrets.owned];
  });
  expect([value, state.secrets]).toEqual([[undefined, undefined, []], []]);
});

test('a reader keeps its revision until it refreshes, and reads each once', async () => {
  let seen;
  const outcome = await testerOf((charm) =>
    charm.on('secret-changed', ({ secret }) => {
      seen = [secret.label, secret.read(), secret.peek(), secret.read(), secret.refresh(), secret.read()];
    }),
  ).run('secret-changed', { secrets: [{ id, label: 'db', content: latest, oldRevisions: { 1: old } }] });
  expect(seen).toEqual(['db', old, latest, old, latest, latest]);
  expect(toolsOf(outcome)).toHaveLength(4);
});

test('a reader labels a secret once, and later finds it by that label', async () => {
  const first = await inHook({ secrets: [{ id, content: latest }] }, (charm) =>
    charm.secrets.get({ id, label: 'db' }),
  );
  expect((await inHook(first.state, (charm) => charm.secrets.get({ label: 'db' }).read())).value).toEqual(
    latest,
  );
});

test.each(['3.6', '4.0'])('on Juju %s, a secret that was not granted differs from none', async (version) => {
  let missing: unknown = 'unset';
  const { cause } = await testerOf(
    (charm) =>
      charm.on('start', () => {
        missing = charm.secrets.find({ label: 'none' });
        charm.secrets.find({ id });
      }),
    version,
  )
    .run('start', { secrets: [{ id, content: latest, granted: false }] })
    .catch((error) => error);
  expect(missing).toBeUndefined();
  expect(cause).toBeInstanceOf(PermissionDeniedError);
});

describe('removing a revision', () => {
  const state = { leader: true, secrets: [{ ...owned, oldRevisions: { 1: old }, trackedRevision: 2 }] };

  test.each(['secret-remove', 'secret-expired'] as const)('works from %s', async (name) => {
    const tester = testerOf((charm) => charm.on(name, (event) => event.removeRevision()));
    const outcome = await tester.run(name, state, { revision: 1 });
    expect(outcome.state.secrets[0].oldRevisions).toEqual({});
  });

  test('never discards new content that the same hook has set', async () => {
    const outcome = await testerOf((charm) =>
      charm.on('secret-remove', (event) => {
        charm.secrets.get({ label: 'admin' }).setContent({ password: 'newest' });
        event.removeRevision();
      }),
    ).run('secret-remove', state);
    expect(outcome.state.secrets[0].content).toEqual({ password: 'newest' });
    expect(outcome.logs).toEqual([{ level: 'WARNING', message: expect.stringContaining('Kept revision 1') }]);
  });
});

test('secret-rotate hands the owner its secret', async () => {
  const { state } = await testerOf((charm) =>
    charm.on('secret-rotate', ({ secret }) => secret.setContent(old)),
  ).run('secret-rotate', { leader: true, secrets: [owned] });
  expect(state.secrets[0].content).toEqual(old);
});
