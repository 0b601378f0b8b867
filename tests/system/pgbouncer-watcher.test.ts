import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LocalModel } from '@juju/charm-ts-shim/local-model';
import { Client } from 'pg';
import { orderFile } from '../../src/charm/watcher/control';
import { serviceName } from '../../src/workload/layout';
import { APP, deployOnServer, relateClient } from '../support/charm';
import { useServer } from '../support/postgres';
import { eventually } from './support/eventually';
import { watchersOf } from './support/in-model';
import { useOwnServer } from './support/own-server';
import { deployPgBouncer, type PgBouncer } from './support/pgbouncer';

const own = useOwnServer();
const watcherRuns = (model: LocalModel) => model.history.filter(({ kind }) => kind === 'exec');

describe("on the charm's own server, the watcher", () => {
  let pgbouncer: PgBouncer;
  let backend: number;
  const unit = (number: number) => own.model.unit(`${own.app}/${number}`);
  const pids = (number: number) => watchersOf(unit(number)).map(({ pid }) => pid);
  const expectServing = async () =>
    expect(await (await pgbouncer.serve('shop')).currentUser()).toBe('charmed_shop_owner');

  test('starts with the first PgBouncer, keeps one connection, and runs no hook while nothing changes', async () => {
    pgbouncer = await deployPgBouncer(own.model, 'pgbouncer');
    expect(pids(0)).toEqual([]);
    backend = await own.model.integrate('pgbouncer:backend-database', own.app);
    await eventually(() => expect(watcherRuns(own.model)).toHaveLength(1));

    const started = pids(0);
    await own.model.updateStatus(own.app);
    await sleep(3000);
    expect([started.length, pids(0), watcherRuns(own.model).length]).toEqual([1, started, 1]);
    const others = "SELECT FROM pg_stat_activity WHERE backend_type ~ 'client' AND pid <> pg_backend_pid()";
    expect(await own.sql(others)).toHaveLength(1);
  });

  test('outlives a restart of the server', async () => {
    const before = pids(0);
    await own.machine.systemctl('restart', `${serviceName(own.app)}.service`);
    await expectServing();
    expect(pids(0)).toEqual(before);
  });

  test('names no user that it could not escalate, and tries again', async () => {
    const blocker = new Client({ ...own.socket(), user: 'operator', database: 'postgres' });
    await blocker.connect();
    let client;
    try {
      await blocker.query('BEGIN; LOCK pg_db_role_setting IN SHARE MODE');
      client = await pgbouncer.request('shop');
      await eventually(() => expect(unit(0).status.message).toContain(client.user));
      expect(await pgbouncer.look(client)).toBe(false);
    } finally {
      await blocker.end();
    }
    await pgbouncer.untilServed(client);
    expect(await client.currentUser()).toBe('charmed_shop_owner');
    expect(unit(0).status.name).toBe('active');
  });

  test.each([
    ['a reboot', () => own.machine.reboot().then(() => own.model.reboot(unit(0).name))],
    ['a refresh', () => own.model.refresh(own.app, own.charm())],
  ])('is started anew after %s', async (_, event) => {
    const [before] = pids(0);
    await event();
    await expectServing();
    expect(pids(0)).toHaveLength(1);
    expect(pids(0)).not.toContain(before);
  });

  test('moves with the leadership, even away from the unit that runs the server', async () => {
    await own.model.setLeader(await own.model.addUnit(own.app));
    await expectServing();
    await eventually(() => expect([pids(0).length, pids(1).length]).toEqual([0, 1]));
  });

  test('gets the password from a private file alone', () => {
    const { password } = own.model.secrets().find(({ label }) => label === 'operator')!.content;
    const [{ command, environment }] = watchersOf(unit(1));
    expect(command + environment).not.toContain(password);
    expect(statSync(orderFile(unit(1).charmDir)).mode & 0o777).toBe(0o600);
  });

  test('is stopped by a unit that is removed, and started by the next leader', async () => {
    const leaving = unit(1);
    // Before the model itself ends what the unit left running.
    const check = own.model.faults.beforeToolCall(
      ({ hook }) => hook === 'remove',
      () => eventually(() => expect(watchersOf(leaving)).toEqual([])),
    );
    await own.model.removeUnit(leaving.name);
    expect([check.count, pids(0).length]).toEqual([1, 1]);
  });

  test('ends with the last PgBouncer', async () => {
    await own.model.removeRelation(backend);
    await eventually(() => expect(pids(0)).toEqual([]));
  });
});

describe('on an existing server', () => {
  const server = useServer();
  let model: LocalModel;
  let backend: number;
  beforeAll(async () => {
    model = await deployOnServer(own.charm(), { uri: server.uri });
    const request = { database: 'pgbouncer', 'extra-user-roles': 'SUPERUSER' };
    backend = (await relateClient(model, 'pgbouncer', request)).id;
    await eventually(() => expect(watcherRuns(model)).toHaveLength(1));
  });
  afterAll(() => model.destroy());

  test('the rule for auth_query is logged once, and shown by the plan action', async () => {
    const rule = `host all,replication "pgbouncer_auth_relation_${backend}" all md5`;
    expect((await model.run(`${APP}/0`, 'plan')).results['pg-hba']).toContain(rule);
    expect(model.log.filter(({ message }) => message.includes(rule))).toHaveLength(1);
  });

  test.each([
    ['while the server is down', 'shop', () => Promise.resolve()],
    ['after a reboot, while the server is down', 'blog', () => model.reboot(`${APP}/0`)],
  ])('a request that comes %s is served once it is back', async (_, database, event) => {
    await server.stop();
    await event();
    const client = await relateClient(model, database, { database });
    expect(model.application(APP).status.name).toBe('waiting');
    await server.start();
    await eventually(() => expect(model.application(APP).status.name).toBe('active'));
    await eventually(async () =>
      expect(await server.value('SELECT current_user', database, client.login())).toBe(
        `charmed_${database}_owner`,
      ),
    );
  });
});
