import { type Charm, defineCharm } from '@juju/charm-ts-shim';
import { CharmFailedError, CharmTester, secretUri } from '@juju/charm-ts-shim/testing';

const meta = {
  name: 'app',
  endpoints: { db: { role: 'provides', interface: 'sql' }, ring: { role: 'peers', interface: 'ring' } },
  extraBindings: [],
  config: { port: { type: 'int', default: 80 }, login: { type: 'secret' } },
  actions: {
    greet: {
      params: { name: { type: 'string' }, times: { type: 'integer', default: 2 } },
      required: ['name'],
    },
  },
  storage: { data: { type: 'filesystem', multiple: { min: 0 } } },
  resources: { dump: { type: 'file' } },
} as const;

const testerOf = (setup: (charm: Charm<typeof meta>) => void, options = {}) =>
  new CharmTester(defineCharm(meta, setup), options);

/** What a handler sees during one event. */
async function seen(
  event: any,
  look: (charm: Charm<typeof meta>, event: any) => unknown,
  state = {},
  about = {},
) {
  let value: unknown;
  await testerOf((charm) => charm.on(event, (given) => (value = look(charm, given)))).run(
    event,
    state,
    about,
  );
  return value;
}

describe('state in, state out', () => {
  const server = testerOf((charm) => {
    charm.on('db-relation-changed', ({ relation }) => {
      const secret = charm.secrets.add({ password: 'sesame' }, { label: `db.${relation.id}` });
      secret.grant(relation);
      relation.localAppData.update({ secret: secret.id, name: relation.remoteAppData.get('name') });
      charm.unit.setPorts([charm.config.port]);
      charm.unit.openPort('53/udp', { endpoints: ['db'] });
      charm.unit.setWorkloadVersion('1.2');
      charm.app.setStatus('active', 'serving');
      charm.stored('served', 0).set(1);
      charm.log.info('served');
    });
    charm.on('collect-unit-status', (event) => event.addStatus('active'));
  });
  const given = {
    leader: true,
    relations: [{ endpoint: 'db', id: 7, remoteApp: 'shop', remoteAppData: { name: 'shop' } }],
  } as const;

  test('gives all that the hook wrote, and leaves the given state alone', async () => {
    const before = JSON.stringify(given);
    const { state, logs, calls } = await server.run('db-relation-changed', given);
    expect(state).toMatchObject({
      unitStatus: { name: 'active', message: '' },
      appStatus: { name: 'active', message: 'serving' },
      workloadVersion: '1.2',
      ports: ['80/tcp', '53/udp (db)'],
      stored: { served: 1 },
      relations: [{ id: 7, localAppData: { name: 'shop', secret: state.secrets[0].id } }],
      secrets: [
        { owner: 'application', label: 'db.7', content: { password: 'sesame' }, grants: { 7: ['shop'] } },
      ],
    });
    expect(logs).toEqual([{ level: 'INFO', message: 'served' }]);
    expect(calls.map(({ tool }) => tool)).toContain('secret-add');
    expect(JSON.stringify(calls)).not.toContain('sesame');
    expect(JSON.stringify(given)).toBe(before);
  });

  test('a state that came out goes through an idle hook unchanged, as JSON too', async () => {
    const { state } = await server.run('db-relation-changed', { ...given, storage: { 'data/3': '/srv' } });
    expect((await server.run('update-status', JSON.parse(JSON.stringify(state)))).state).toEqual(state);
  });

  test("Juju's access rules hold", async () => {
    await expect(server.run('db-relation-changed', { ...given, leader: false })).rejects.toThrow(
      /only the leader/,
    );
  });

  test('a write that Juju refuses only when the hook ends fails the run', async () => {
    const secrets = [{ owner: 'application', label: 'db.7', content: { password: 'old' } }] as const;
    await expect(server.run('db-relation-changed', { ...given, secrets })).rejects.toThrow(
      'secret with label "db.7" already exists',
    );
  });

  test('a failed hook keeps its status and loses its buffered writes', async () => {
    const cause = new Error('boom');
    const tester = testerOf((charm) =>
      charm.on('install', () => {
        charm.unit.setStatus('maintenance', 'halfway');
        charm.unit.openPort(80);
        charm.stored('count', 0).set(2);
        throw cause;
      }),
    );
    const error = await tester.run('install', { stored: { count: 1 } }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CharmFailedError);
    expect([error.message, error.cause]).toEqual(['install failed: boom', cause]);
    expect(error.outcome.state).toMatchObject({
      unitStatus: { message: 'halfway' },
      ports: [],
      stored: { count: 1 },
    });
  });

  test('a deferred event comes back with the next state', async () => {
    const tester = testerOf((charm) =>
      charm.on('start', (event) =>
        charm.config.port === 80 ? event.defer() : charm.unit.setStatus('active'),
      ),
    );
    const first = await tester.run('start');
    expect(first.state.deferred).toMatchObject([{ name: 'start' }]);
    const second = await tester.run('config-changed', { ...first.state, config: { port: 81 } });
    expect(second.state).toMatchObject({ deferred: [], unitStatus: { name: 'active' } });
  });
});

describe('events', () => {
  const relations = [
    { endpoint: 'db', remoteUnitsData: { 'remote/0': { a: '1' }, 'remote/1': {} } },
  ] as const;

  test('-departed and -broken show what Juju shows, and take it out of the state', async () => {
    const about = { remoteUnit: 'remote/0' };
    const look = (_: unknown, { relation, departingUnit }: any) => [
      departingUnit,
      relation.remoteUnits,
      relation.remoteUnitData('remote/0').read(),
    ];
    expect(await seen('db-relation-departed', look, { relations }, about)).toEqual([
      'remote/0',
      ['remote/1'],
      { a: '1' },
    ]);
    expect(await seen('db-relation-departed', look, { relations, leaving: true }, about)).toContain('app/0');
    expect(await seen('db-relation-broken', look, { relations })).toEqual([undefined, [], { a: '1' }]);

    const idle = testerOf(() => undefined);
    expect(
      (await idle.run('db-relation-departed', { relations }, about)).state.relations[0].remoteUnitsData,
    ).toEqual({ 'remote/1': {} });
    const secrets = [{ owner: 'unit', content: { key: 'x' }, grants: { 1: ['remote'] } }] as const;
    const { state } = await idle.run('db-relation-broken', { relations, secrets });
    expect([state.relations, state.secrets[0].grants]).toEqual([[], {}]);
  });

  test('secret-changed: the old content until it is refreshed', async () => {
    const secrets = [{ label: 'login', oldRevisions: { 1: { key: 'old' } }, content: { key: 'new' } }];
    const look = (_: unknown, { secret }: any) => [secret.label, secret.read().key, secret.refresh().key];
    expect(await seen('secret-changed', look, { secrets })).toEqual(['login', 'old', 'new']);
  });

  test('secret-remove is about the oldest revision', async () => {
    const tester = testerOf((charm) => charm.on('secret-remove', (event) => event.removeRevision()));
    const secrets = [
      { owner: 'unit', oldRevisions: { 1: { key: 'a' }, 2: { key: 'b' } }, content: { key: 'c' } },
    ] as const;
    const { state } = await tester.run('secret-remove', { secrets });
    expect([state.secrets[0].oldRevisions, state.secrets[0].revision]).toEqual([{ 2: { key: 'b' } }, 3]);
  });

  test('a user secret in the config is readable only if granted', async () => {
    const id = secretUri('login');
    const look = (charm: Charm<typeof meta>) => charm.secrets.get({ id: charm.config.login! }).read();
    const state = (granted: boolean) => ({
      config: { login: id },
      secrets: [{ id, granted, content: { key: 'x' } }],
    });
    expect(await seen('config-changed', look, state(true))).toEqual({ key: 'x' });
    await expect(seen('config-changed', look, state(false))).rejects.toThrow('permission denied');
  });

  test('an action gets its defaults, and gives results, logs and failure', async () => {
    const tester = testerOf((charm) =>
      charm.on('greet-action', ({ params, log, setResults, fail }) => {
        log('greeting');
        setResults({ said: { text: params.name.repeat(params.times) } });
        if (params.name === 'x') fail('no such name');
      }),
    );
    const run = async (params: object) => (await tester.run('greet-action', {}, { params })).action;
    expect(await run({ name: 'hi' })).toEqual({
      status: 'completed',
      message: '',
      results: { said: { text: 'hihi' } },
      logs: ['greeting'],
    });
    expect(await run({ name: 'x' })).toMatchObject({ status: 'failed', message: 'no such name' });
    await expect(run({})).rejects.toThrow('validation failed: greet requires property "name"');
  });

  test('storage, resources, network, peers and juju-exec', async () => {
    expect(
      await seen('data-storage-attached', (_, { storage }) => storage.location, {
        storage: { 'data/0': '/srv' },
      }),
    ).toBe('/srv');
    expect(await seen('install', (charm) => charm.resource('dump'), { resources: { dump: '/a.sql' } })).toBe(
      '/a.sql',
    );
    expect(
      JSON.stringify(await seen('start', (charm) => charm.network('db'), { address: '10.1.2.3' })),
    ).toContain('10.1.2.3');
    const peers = [{ endpoint: 'ring', remoteUnitsData: { 'app/1': {} } }];
    const planned = (state: object) =>
      seen('start', (charm) => charm.app.plannedUnits, { relations: peers, ...state });
    expect([
      await planned({}),
      await planned({ plannedUnits: 5 }),
      await planned({ plannedUnits: 1 }),
    ]).toEqual([2, 5, 1]);
    expect(await seen('exec:tick', (charm) => charm.hookName)).toBe('exec:tick');
  });

  test('the options name the unit, the model and the version', async () => {
    const tester = testerOf(
      (charm) =>
        charm.on('start', () =>
          charm.unit.setStatus(
            'active',
            `${charm.unit.name} ${charm.model.name} ${charm.model.jujuVersion} ${charm.env.X}`,
          ),
        ),
      { unitName: 'db/4', modelName: 'prod', jujuVersion: '4.0.2', env: { X: 'y' } },
    );
    expect((await tester.run('start')).state.unitStatus.message).toBe('db/4 prod 4.0.2 y');
  });
});

test.each([
  ['instal', {}, 'Juju never sends "instal"'],
  ['commit', {}, 'Juju never sends "commit"'],
  ['db-relation-changed', {}, 'the state has no relation that "db-relation-changed" could be about'],
  [
    'db-relation-changed',
    { relations: [{ endpoint: 'db' }, { endpoint: 'db' }] },
    'any of 2 relations: give relationId',
  ],
  ['ring-relation-broken', { relations: [{ endpoint: 'ring' }] }, 'never sends -broken for a peer'],
  ['secret-rotate', { secrets: [{ content: { key: 'x' } }] }, 'no owned secret'],
  ['start', { relations: [{ endpoint: 'bd' }] }, 'the charm has no endpoint "bd"'],
  [
    'start',
    {
      relations: [
        { endpoint: 'db', id: 1 },
        { endpoint: 'db', id: 1 },
      ],
    },
    'two relations have the id 1',
  ],
  ['start', { relations: [{ endpoint: 'db', remoteUnitsData: { 0: {} } }] }, 'a name such as "remote/1"'],
  [
    'start',
    { relations: [{ endpoint: 'ring', remoteAppData: { a: 'b' } }] },
    'give its data as localAppData',
  ],
  ['start', { config: { port: 'many' } }, 'option "port" expected int'],
  ['start', { secrets: [{ content: { Key: 'x' } }] }, 'key "Key" not valid'],
  ['start', { storage: { data: '/srv' } }, 'not a storage id'],
  ['start', { deferred: [{ name: 'start' }] }, 'does not come from an earlier result'],
])('refuses %s with %j', async (event, state, message) => {
  await expect(testerOf(() => undefined).run(event as any, state as any)).rejects.toThrow(message);
});
