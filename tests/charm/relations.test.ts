import { Client } from 'pg';
import { APP } from '../support/charm';
import { may, roleExists } from '../support/roles';
import { ACTIVE, useDeployment } from './support';

const { server, charm, deploy, relate, status } = useDeployment();

describe.each(['3.6', '4.0'])('by the rules of Juju %s', (jujuVersion) => {
  test('a client gets a working user in a secret, and its successor gets its data', async () => {
    const model = await deploy({ jujuVersion });
    const database = `a"b'c ${jujuVersion}`;
    const shop = await relate('shop', { database });
    const endpoint = `127.0.0.1:${server.port}`;
    expect(shop.answer()).toMatchObject({
      database,
      endpoints: endpoint,
      'read-only-endpoints': endpoint,
      tls: 'False',
    });
    expect(shop.answer().version).toMatch(/^16\.\d+$/);
    expect(model.application(APP)).toMatchObject({ status: ACTIVE, workloadVersion: shop.answer().version });
    const client = new Client(shop.answer().uris);
    await client.connect();
    await client.query('CREATE TABLE t AS SELECT 1 AS n');
    await client.end();

    const { user, password } = shop.login();
    expect(user).toBe(`relation_id_${shop.id}`);
    const visible = JSON.stringify([model.relation(shop.id), model.history, model.log, model.status()]);
    expect(visible).not.toContain(password);
    expect(visible).not.toContain(server.password);

    await model.removeRelation(shop.id);
    expect(await roleExists(server, user)).toBe(false);
    expect(model.secrets().filter(({ owner }) => owner === APP)).toEqual([]);
    const next = await relate('next', { database });
    expect(await server.value('ALTER TABLE t ADD x int; SELECT n FROM t', database, next.login())).toBe(1);
  });

  test('a secret that is not granted yet says what to do, and mends by itself', async () => {
    const model = await deploy({ jujuVersion });
    const secret = await model.addSecret('other', { uri: server.uri });
    await model.configure(APP, { server: secret });
    const shop = await relate('shop', { database: 'granted' });
    expect(status()).toEqual({
      name: 'blocked',
      message: expect.stringContaining(`juju grant-secret ${secret} ${APP}`),
    });
    await model.grantSecret(secret, APP);
    await model.updateStatus();
    expect(status()).toEqual(ACTIVE);
    expect(await server.value('SELECT 1', 'granted', shop.login())).toBe(1);
  });
});

test('a bad request is refused by name while others are served, and the status clears when it is mended or removed', async () => {
  const model = await deploy();
  const bad = await relate('bad', { database: 'bad', 'extra-user-roles': 'nosuchrole' });
  const good = await relate('good', { database: 'good' });
  expect(status()).toEqual({
    name: 'blocked',
    message: expect.stringMatching(`^relation ${bad.id} \\(bad\\): .*"nosuchrole".*CREATEDB`),
  });
  expect(JSON.parse(bad.answer().status)).toMatchObject([
    { code: 5001, message: expect.stringContaining('nosuchrole') },
  ]);
  expect(await server.value('SELECT 1', 'good', good.login())).toBe(1);

  await bad.change({ 'extra-user-roles': 'createdb' });
  expect([status(), bad.answer().status]).toEqual([ACTIVE, undefined]);
  await bad.change({ 'entity-permissions': '{not json' });
  expect(status().name).toBe('blocked');
  expect(await server.value('SELECT 1', 'bad', bad.login())).toBe(1);
  await model.removeRelation(bad.id);
  expect([status(), model.application(APP).status]).toEqual([ACTIVE, ACTIVE]);
});

test('a relation that never names a database makes nothing, and its removal does not fail', async () => {
  const model = await deploy();
  const count = () => server.value('SELECT count(*) + (SELECT count(*) FROM pg_database) FROM pg_roles');
  const before = await count();
  const silent = await relate('silent', {});
  expect([await count(), silent.answer()]).toEqual([before, {}]);
  await model.removeRelation(silent.id);
  expect([await count(), status()]).toEqual([before, ACTIVE]);
});

test('one application with two relations gets two users', async () => {
  await deploy();
  const first = await relate('twice', { database: 'one' });
  const id = await first.standIn.integrate(`${APP}:database`, {
    endpoint: 'second',
    appData: { database: 'two' },
  });
  const { username: user, password } = first.standIn.remoteAppData(id);
  expect([first.login().user, user]).toEqual([`relation_id_${first.id}`, `relation_id_${id}`]);
  expect(await may(server, { user, password }, 'two', 'CREATE TABLE t ()')).toBe(true);
  expect(await may(server, { user, password }, 'one', 'SELECT 1')).toBe(false);
});

test('a changed request is followed, back again too, with the same password', async () => {
  await deploy();
  const shop = await relate('shop', { database: 'here' });
  const login = shop.login();
  for (const [database, other] of [
    ['there', 'here'],
    ['here', 'there'],
  ]) {
    await shop.change({ database });
    expect([shop.login(), shop.answer().uris]).toEqual([login, expect.stringMatching(`/${database}$`)]);
    expect([
      await may(server, login, database, 'SELECT 1'),
      await may(server, login, other, 'SELECT 1'),
    ]).toEqual([true, false]);
  }
});

test('a client that takes its request back and makes it again is served again', async () => {
  await deploy();
  const shop = await relate('shop', { database: 'withdrawn', 'requested-secrets': '' });
  await shop.change({ database: '' });
  await shop.change({ database: 'withdrawn' });
  expect(await server.value('SELECT 1', 'withdrawn', shop.login())).toBe(1);
});

test('a prefix client learns of a matching database when another relation brings it', async () => {
  await deploy();
  await server.sql('CREATE DATABASE appxb');
  const [prefix, wider] = [
    await relate('prefix', { database: 'app_*' }),
    await relate('wider', { database: 'app_a*' }),
  ];
  await relate('app-a', { database: 'app_a' });
  expect([prefix.answer()['prefix-databases'], wider.answer()['prefix-databases']]).toEqual([
    'app_a',
    'app_a',
  ]);
  expect(await may(server, prefix.login(), 'app_a', 'CREATE TABLE t ()')).toBe(true);
});

test('update-status mends drift, and removes a user whose relation went unseen', async () => {
  const model = await deploy();
  const [stays, goes] = [
    await relate('stays', { database: 'drift' }),
    await relate('goes', { database: 'drift' }),
  ];
  const { user } = goes.login();
  await server.sql(`ALTER ROLE ${stays.login().user} NOLOGIN PASSWORD 'other'`);
  model.hold();
  await model.removeRelation(goes.id);
  await model.settle({ drop: true });
  expect(await roleExists(server, user)).toBe(true);
  await model.updateStatus();
  expect(await roleExists(server, user)).toBe(false);
  expect(await server.value('SELECT 1', 'drift', stays.login())).toBe(1);
  expect(model.secrets().filter(({ label }) => label?.startsWith(`database.${goes.id}.`))).toEqual([]);
});

test('a server that is down gives a status, and what was missed is made up for', async () => {
  const model = await deploy();
  const goes = await relate('goes', { database: 'outage' });
  const { user } = goes.login();
  await server.stop();
  const comes = await relate('comes', { database: 'outage' });
  await model.removeRelation(goes.id);
  expect(status()).toEqual({ name: 'waiting', message: expect.stringContaining(`127.0.0.1:${server.port}`) });
  await server.start();
  await model.updateStatus();
  expect([status(), await roleExists(server, user)]).toEqual([ACTIVE, false]);
  expect(await server.value('SELECT 1', 'outage', comes.login())).toBe(1);
});

describe('units that come and go', () => {
  test.each(['leader', 'follower'])('scaling down by the %s drops no user', async (who) => {
    const model = await deploy({ units: 2 });
    const shop = await relate('shop', { database: 'scaled' });
    const login = shop.login();
    await model.removeUnit(
      model.application(APP).units.find(({ leader }) => leader === (who === 'leader'))!.name,
    );
    expect(model.history.map(({ hook }) => hook)).toContain('database-relation-broken');
    await model.updateStatus();
    expect([shop.login(), await server.value('SELECT 1', 'scaled', login)]).toEqual([login, 1]);
  });

  test('nor does scaling to nothing and back, with a client that has no units', async () => {
    const model = await deploy();
    const shop = await relate('shop', { database: 'scaled' });
    const login = shop.login();
    await model.removeUnit('shop/0');
    await model.removeUnit(`${APP}/0`);
    expect(await server.value('SELECT 1', 'scaled', login)).toBe(1);
    await model.addUnit(APP);
    expect([status(), await server.value('SELECT 1', 'scaled', login)]).toEqual([ACTIVE, 1]);
  });

  test('a new leader and a refresh keep every password, and only the leader writes', async () => {
    const model = await deploy({ units: 2 });
    const shop = await relate('shop', { database: 'led' });
    const login = shop.login();
    await server.sql(`ALTER ROLE ${login.user} CONNECTION LIMIT 7`);
    await model.updateStatus(`${APP}/1`);
    const limit = () => server.value(`SELECT rolconnlimit FROM pg_roles WHERE rolname = '${login.user}'`);
    expect([await limit(), status(`${APP}/1`)]).toEqual([7, ACTIVE]);
    await model.setLeader(`${APP}/1`);
    expect(await limit()).toBe(-1);
    await model.refresh(APP, charm());
    expect([shop.login(), await server.value('SELECT 1', 'led', login)]).toEqual([login, 1]);
  });

  test('removing the application drops no database', async () => {
    const model = await deploy();
    await server.sql(
      'CREATE TABLE t AS SELECT 1',
      'kept',
      (await relate('shop', { database: 'kept' })).login(),
    );
    await model.removeApplication(APP);
    expect(await server.value('TABLE t', 'kept')).toBe(1);
  });
});
