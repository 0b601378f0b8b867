import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LocalModel } from '@juju/charm-ts-shim/local-model';
import { Client } from 'pg';
import { useCommand } from '../cli/support';
import { APP, deployOnServer, relateClient, useBuiltCharm } from '../support/charm';
import { eventually } from './support/eventually';
import { expectEmptyPlan, watchersOf } from './support/in-model';
import { Cluster, type Member } from './support/patroni';
import { rowsOf } from './support/workload';

type Related = Awaited<ReturnType<typeof relateClient>>;

const MANIFEST = `
manager: ops
user-name-format: ops_{id}
relations: [{ id: 1, database: wiki, password: wiki-password }]`;

const charm = useBuiltCharm();
const command = useCommand();
const cluster = new Cluster();
let model: LocalModel;
let primary: Member;
let standbys: Member[];
let shop: Related;
const clients: Related[] = [];

beforeAll(async () => {
  await cluster.start();
  await settle(2);
  model = await deployOnServer(charm(), { uri: cluster.uri }, { units: 3 });
});
afterAll(async () => {
  await model?.destroy();
  await cluster.destroy();
});

async function settle(count: number) {
  ({ primary, standbys } = await cluster.untilSettled(count));
}

async function relate(name: string) {
  const client = await relateClient(model, name, { database: name });
  clients.push(client);
  return client;
}

const runCommand = (args: string[], input = MANIFEST) =>
  command.run([...args, '-f', '-', '--url', cluster.uri.replace(`:${cluster.password}`, '')], {
    input,
    env: { PGPASSWORD: cluster.password },
  });
const hasRole = async (member: Member, name: string) =>
  (await member.sql(`SELECT FROM pg_roles WHERE rolname = '${name}'`)).length > 0;

/** Waits for the watcher: the test sends no update-status. */
const untilAllAreTold = (readable = standbys) =>
  eventually(() => {
    for (const { answer } of clients) {
      expect(answer()).toMatchObject({
        endpoints: primary.endpoint,
        'read-only-endpoints': readable.map(({ endpoint }) => endpoint).join(),
      });
    }
  });

/** Kills the primary while `work`, which has made its database, waits for a lock to make its user. */
async function killPrimaryDuring<Result>(work: () => Promise<Result>, frozen: number[] = []) {
  const blocker = new Client({ ...primary.login(), database: 'postgres' }).on('error', () => undefined);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK pg_db_role_setting IN SHARE MODE');
  const working = work();
  const waiters = "SELECT FROM pg_locks WHERE relation = 'pg_db_role_setting'::regclass AND NOT granted";
  await eventually(async () => expect((await blocker.query(waiters)).rowCount).toBeGreaterThan(0));
  await primary.crash(frozen);
  const result = await working;
  await blocker.end();
  return result;
}

test('a client gets the primary as endpoints, and the standbys as read-only-endpoints', async () => {
  shop = await relate('shop');
  await untilAllAreTold();
  const { uris, 'read-only-uris': readOnlyUris } = shop.answer();
  await rowsOf({ connectionString: uris }, "CREATE TABLE items AS SELECT 'lamp' AS name");
  await settle(2);
  expect(readOnlyUris).toContain(`@${standbys[0].endpoint},${standbys[1].endpoint}/shop`);
  for (const standby of standbys) {
    expect(
      await standby.sql('SELECT current_user, * FROM items', { ...shop.login(), database: 'shop' }),
    ).toEqual([{ current_user: 'charmed_shop_owner', name: 'lamp' }]);
  }
});

test('the charm and the command read and change roles on the primary alone', async () => {
  expect(await runCommand(['apply', '--yes'])).toMatchObject({ code: 0 });
  expect(await runCommand(['plan', '--exit-code'])).toMatchObject({ code: 0 });
  await expectEmptyPlan(model);
  const aboutRoles = /pg_authid|pg_roles|pg_auth_members| ROLE /;
  expect(primary.log()).toMatch(/CREATE ROLE "ops_1"/);
  expect(primary.log()).toMatch(aboutRoles);
  for (const standby of standbys) {
    expect(standby.log()).toContain('AS standby');
    expect(standby.log()).not.toMatch(aboutRoles);
  }
});

test('all units are active, and only the leader writes and watches', async () => {
  const { user } = shop.login();
  const { units } = model.application(APP);
  expect(units.map((unit) => [unit.status.name, watchersOf(unit).length])).toEqual([
    ['active', 1],
    ['active', 0],
    ['active', 0],
  ]);
  const logIn = () => primary.sql('SELECT', { ...shop.login(), database: 'shop' });
  await primary.sql(`ALTER ROLE ${user} NOLOGIN`);
  for (const { name } of units.slice(1)) await model.updateStatus(name);
  await expect(logIn()).rejects.toThrow('not permitted to log in');
  await model.setLeader(units[1].name);
  await logIn();
  await model.updateStatus(units[0].name);
  await eventually(() => expect(units.map((unit) => watchersOf(unit).length)).toEqual([0, 1, 0]));
});

test('when the primary dies in a reconcile, with changes that no standby has, all is put back and all are told', async () => {
  const leaver = await relateClient(model, 'leaver', { database: 'shop' });
  const leaverName = leaver.login().user;
  await settle(2);
  const frozen = (await primary.sql('SELECT pid FROM pg_stat_replication')).map(({ pid }) => pid);
  for (const pid of frozen) process.kill(pid, 'SIGSTOP');

  const blog = await relate('blog');
  await model.removeRelation(leaver.id);
  const replaced = shop.login();
  expect(await model.run(`${APP}/leader`, 'rotate-password', { username: replaced.user })).toMatchObject({
    status: 'completed',
  });
  const logins = [shop.login(), blog.login()];
  const since = model.history.length;
  const mail = await killPrimaryDuring(() => relate('mail'), frozen);
  expect(model.application(APP).status.name).toBe('waiting');
  expect(mail.login().user).toBeUndefined();
  for (const standby of standbys) {
    expect([await hasRole(standby, blog.login().user), await hasRole(standby, leaverName)]).toEqual([
      false,
      true,
    ]);
  }

  await cluster.expireLeader();
  await settle(1);
  await untilAllAreTold();
  expect(model.history.slice(since).map(({ hook }) => hook)).not.toContain('update-status');
  expect([shop.login(), blog.login()]).toEqual(logins);
  for (const { answer } of clients) {
    const { uris, database } = answer();
    expect(await rowsOf({ connectionString: uris }, 'CREATE TABLE later (); SELECT current_user')).toEqual([
      { current_user: `charmed_${database}_owner` },
    ]);
  }
  await expect(primary.sql('SELECT', { ...replaced, database: 'shop' })).rejects.toThrow(
    'authentication failed',
  );
  expect(await hasRole(primary, leaverName)).toBe(false);
  expect(model.application(APP).status.name).toBe('active');
  await expectEmptyPlan(model);
});

test('a member that returns is added to read-only-endpoints, once it takes connections', async () => {
  const [returning] = cluster.members.filter((member) => member !== primary && !standbys.includes(member));
  const [other] = standbys;
  returning.start();
  await settle(2);
  await untilAllAreTold();

  const file = join(returning.data, 'pg_hba.conf');
  const rules = readFileSync(file, 'utf8');
  const administrator = new Client({ ...returning.login(), database: 'postgres' }).on(
    'error',
    () => undefined,
  );
  await administrator.connect();
  for (const [text, readable] of [
    ['host all all all reject\n', [other]],
    [rules, standbys],
  ] as const) {
    writeFileSync(file, text);
    await administrator.query('SELECT pg_reload_conf()');
    await untilAllAreTold([...readable]);
  }
  await administrator.end();
});

test('when the primary dies in an apply, the command says so, and the next one converges', async () => {
  const manifest = MANIFEST.replace(/]$/, ', { id: 2, database: chat, password: chat-password }]');
  const apply = () => runCommand(['apply', '--yes'], manifest);
  expect(await killPrimaryDuring(apply)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`lost the connection to ${primary.endpoint}`),
  });
  expect(await apply()).toMatchObject({ code: 1, stderr: expect.stringContaining('found no primary') });

  await cluster.expireLeader();
  await settle(1);
  expect(await apply()).toMatchObject({ code: 0 });
  expect(await runCommand(['plan', '--exit-code'], manifest)).toMatchObject({ code: 0 });
  for (const [user, database] of [
    ['ops_1', 'wiki'],
    ['ops_2', 'chat'],
  ]) {
    await primary.sql('CREATE TABLE pages ()', { user, database, password: `${database}-password` });
  }
  await untilAllAreTold();
});
