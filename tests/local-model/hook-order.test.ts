import { hooksDuring, newModel, PEERS, PROVIDES, relatedPair, REQUIRES, sh, shellCharm } from './support';

const STORAGE = { storage: { data: { type: 'filesystem' } } };

describe('the order of hooks', () => {
  test.each([
    ['3.6', ['leader-settings-changed']],
    ['4.0', []],
  ])('deploy on %s', async (jujuVersion, asFollower) => {
    const model = await newModel({ jujuVersion });
    const charm = shellCharm('app', { metadata: { ...PEERS, ...STORAGE } });
    const start = ['data-storage-attached', 'install', 'ring-relation-created'];
    const end = (peer: string) => [
      'config-changed',
      'start',
      `ring-relation-joined ${peer}`,
      `ring-relation-changed ${peer}`,
    ];
    expect(await hooksDuring(model, () => model.deploy(charm, { units: 2 }))).toEqual({
      'app/0': [...start, 'leader-elected', ...end('app/1')],
      'app/1': [...start, ...asFollower, ...end('app/0')],
    });
  });

  test('relate, with an application databag written in -created, then unrelate', async () => {
    const model = await newModel();
    await model.deploy(shellCharm('server', { metadata: PROVIDES }));
    const on = { 'store-relation-created': 'relation-set --app database=shop' };
    await model.deploy(shellCharm('client', { metadata: REQUIRES, on }));
    expect(await hooksDuring(model, () => model.integrate('server', 'client'))).toEqual({
      'server/0': [
        'db-relation-created',
        'db-relation-changed',
        'db-relation-joined client/0',
        'db-relation-changed client/0',
      ],
      'client/0': [
        'store-relation-created',
        'store-relation-joined server/0',
        'store-relation-changed server/0',
      ],
    });
    expect(await hooksDuring(model, () => model.removeRelation('client', 'server:db'))).toEqual({
      'server/0': ['db-relation-departed client/0', 'db-relation-broken'],
      'client/0': ['store-relation-departed server/0', 'store-relation-broken'],
    });
    expect(model.relations()).toEqual([]);
  });

  test('a relation removed before any unit saw it runs no hook', async () => {
    const { model, id } = await relatedPair();
    await model.removeRelation(id);
    const hooks = await hooksDuring(model, async () => {
      model.hold();
      await model.removeRelation(await model.integrate('server', 'client'));
      await model.settle();
    });
    expect(hooks).toEqual({});
  });

  test('scale-down: only the leaving unit gets -broken, and never for peers', async () => {
    const server = { metadata: { ...PROVIDES, ...PEERS, ...STORAGE } };
    const { model } = await relatedPair({ servers: 2, server });
    expect(await hooksDuring(model, () => model.removeUnit('server/0'))).toEqual({
      'server/0': [
        'data-storage-detaching',
        'ring-relation-departed server/1',
        'db-relation-departed client/0',
        'db-relation-broken',
        'stop',
        'remove',
      ],
      'server/1': ['ring-relation-departed server/0', 'leader-elected'],
      'client/0': ['store-relation-departed server/0'],
    });
    expect(await model.addUnit('server')).toBe('server/2');
  });

  describe('what a unit sees as a relation ends', () => {
    const look = `juju-log "$JUJU_HOOK_NAME departing=$JUJU_DEPARTING_UNIT ids=$(relation-ids db) list=$(relation-list)" \\
      "dying=$(goal-state | grep -c dying) name=$(relation-get --app name client)"`;
    const server = { on: { 'db-relation-departed|db-relation-broken': look } };
    const client = { on: { 'store-relation-created': 'relation-set --app name=shop' } };

    test.each([
      ['removeRelation', [1], 'client/0 ids=db:1 list= dying=0', 'ids= list= dying=0'],
      ['removeUnit', ['server/0'], 'server/0 ids=db:1 list= dying=1', 'ids=db:1 list= dying=1'],
      ['removeApplication', ['server'], 'server/0 ids=db:1 list= dying=1', 'ids= list= dying=1'],
      ['removeApplication', ['client'], 'client/0 ids=db:1 list= dying=1', 'ids= list= dying=1'],
    ])('%s %j', async (operation, args, departed, broken) => {
      const { model } = await relatedPair({ server, client, throwOnHookError: true });
      await (model as any)[operation](...args);
      expect(model.log.filter(({ source }) => source === 'juju-log').map(({ message }) => message)).toEqual([
        `db-relation-departed departing=${departed} name=shop`,
        `db-relation-broken departing= ${broken} name=shop`,
      ]);
    });
  });

  test('a removed application takes its relations and secrets along, and its name is free again', async () => {
    const { model } = await relatedPair({ servers: 2 });
    await sh(model, 'server/0', 'secret-add key=one; secret-add --owner unit key=two');
    await model.removeApplication('server');
    expect([model.status().map(({ name }) => name), model.relations(), model.secrets()]).toEqual([
      ['client'],
      [],
      [],
    ]);
    await model.deploy(shellCharm('server'));
    expect(model.application('server').leader).toBe('server/2');
  });

  test("the leader hears its own write to the peers' application databag, and nobody their own unit's", async () => {
    const { model, id } = await relatedPair({ servers: 2 });
    const during = (command: string) => hooksDuring(model, () => sh(model, 'server/0', command));
    expect(await during('relation-set -r 0 --app a=1')).toEqual({
      'server/0': ['ring-relation-changed'],
      'server/1': ['ring-relation-changed'],
    });
    expect(await during('relation-set -r 0 a=1')).toEqual({ 'server/1': ['ring-relation-changed server/0'] });
    expect(await during('relation-set -r 0 a=1')).toEqual({});
    expect(await during(`relation-set -r ${id} --app a=1`)).toEqual({
      'client/0': ['store-relation-changed'],
    });
  });

  test('leader change, config, address, update-status, reboot', async () => {
    const model = await newModel({ jujuVersion: '4.0' });
    await model.deploy(shellCharm('app', { config: { size: { type: 'int', default: 1 } } }), { units: 2 });
    const both = (hook: string) => ({ 'app/0': [hook], 'app/1': [hook] });
    expect(await hooksDuring(model, () => model.setLeader('app/1'))).toEqual({ 'app/1': ['leader-elected'] });
    expect(await hooksDuring(model, () => model.configure('app', { size: 1 }))).toEqual({});
    expect(await hooksDuring(model, () => model.configure('app', { size: '2' }))).toEqual(
      both('config-changed'),
    );
    expect(await hooksDuring(model, () => model.setAddress('app/0', '127.0.0.2'))).toEqual({
      'app/0': ['config-changed'],
    });
    expect(await hooksDuring(model, () => model.updateStatus())).toEqual(both('update-status'));
    expect(await hooksDuring(model, () => model.reboot('app/leader'))).toEqual({ 'app/1': ['start'] });
  });

  test('juju-reboot restarts after the hook; with --now it runs the hook again, without its writes', async () => {
    const model = await newModel({ throwOnHookError: true });
    const on = {
      install: '[ -e once ] || { touch once; state-set lost=yes; juju-reboot --now; sleep 600; }',
      'update-status': 'juju-reboot; state-set kept=yes',
    };
    expect(await hooksDuring(model, () => model.deploy(shellCharm('app', { on })))).toEqual({
      'app/0': ['install', 'install', 'leader-elected', 'config-changed', 'start'],
    });
    expect(await hooksDuring(model, () => model.updateStatus())).toEqual({
      'app/0': ['update-status', 'start'],
    });
    expect(model.unit('app/0').storedState).toEqual({ kept: 'yes' });
  });

  test('charms that answer each other for ever are stopped', async () => {
    const model = await newModel();
    const on = { 'ring-relation-c*': 'relation-set --app n=$JUJU_CONTEXT_ID' };
    await expect(model.deploy(shellCharm('app', { metadata: PEERS, on }))).rejects.toThrow(
      /does not settle: app\/0 has run "ring-relation-changed"/,
    );
  });
});
