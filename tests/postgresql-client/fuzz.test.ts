import { CharmTester } from '@juju/charm-ts-shim/testing';
import fc from 'fast-check';
import { requirerCharm } from './charms';
import { ALL_SECRETS, asking, changed, related, requestsIn, statusIn, v1 } from './support';

const settings = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };

const text = fc.oneof(
  fc.constantFrom(
    'shop',
    'app_*',
    'USER',
    'group',
    'v0',
    'v1',
    'a1',
    'b2',
    '[]',
    'true',
    '__proto__',
    ALL_SECRETS,
  ),
  fc.constantFrom('secret:cs0000000000000000g0', '--help', '[{"code":5001}]'),
  fc.string({ unit: 'binary', minLength: 1 }),
  fc.json(),
);
const value = fc.oneof({ arbitrary: text, weight: 4 }, fc.jsonValue(), fc.constant('\ud800'));
const some = (keys: string[], arbitrary) =>
  fc.dictionary(fc.constantFrom(...keys, 'constructor', 'data'), arbitrary, {
    maxKeys: 5,
  }) as fc.Arbitrary<object>;
const merged = (...parts: fc.Arbitrary<object>[]) =>
  fc.tuple(...parts).map((all) => Object.assign({}, ...all));

const ASKED = [
  'database',
  'entity-type',
  'entity-permissions',
  'extra-user-roles',
  'extra-group-roles',
  'requested-entity-secret',
];
const v1Request = merged(
  fc.record({ resource: text, 'request-id': fc.constantFrom('a1', 'b2', 'c3', null) }),
  some([...ASKED, 'resource', 'salt', 'entity-name', 'password'], value),
);
const clientBag = fc.oneof(
  merged(fc.record({ database: text }), some([...ASKED, 'version', 'requests', 'requested-secrets'], text)),
  fc.array(v1Request, { maxLength: 3 }).map((requests) => v1(...requests)),
);

test('whatever a client writes, each request is served or refused, and a second look changes nothing', () => {
  const remoteApp = fc.constantFrom('shop', `remote-${'a'.repeat(32)}`);
  const property = fc.asyncProperty(
    fc.array(clientBag, { minLength: 1, maxLength: 3 }),
    remoteApp,
    async (bags, remoteApp) => {
      let state = related({}, { remoteApp });
      for (const bag of bags) {
        const outcome = await changed(asking(state, bag));
        state = outcome.state;
        const refused = requestsIn(outcome).some(({ refusal }) => refusal);
        expect(statusIn(state).length > 0).toBe(refused);
        const own = state.relations[0].localAppData;
        for (const { id } of state.secrets) expect(JSON.stringify(own)).toContain(id.slice(-20));
        const again = await changed(state);
        expect(again.calls.filter(({ tool }) => /^(relation|secret)-(set|add|remove)/.test(tool))).toEqual(
          [],
        );
      }
    },
  );
  return fc.assert(property, settings);
});

test('whatever a provider writes, the requirer announces a connection exactly when it has one', () => {
  const tester = new CharmTester(requirerCharm);
  const fields = [
    'username',
    'password',
    'entity-name',
    'secret-user',
    'endpoints',
    'status',
    'tls',
    'subordinated',
  ];
  const property = fc.asyncProperty(some(fields, text), async (bag) => {
    const { state } = await tester.run('database-relation-changed', related(bag));
    const { action } = await tester.run('take-action', state);
    const { events, connection } = JSON.parse(action!.results.json as string);
    expect(events.some((name) => name.endsWith('created'))).toBe(connection !== undefined);
  });
  return fc.assert(property, settings);
});
