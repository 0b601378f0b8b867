import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LocalModel } from '@juju/charm-ts-shim/local-model';
import { buildSync } from 'esbuild';
import { stringify } from 'yaml';
import * as charms from '../postgresql-client/charms';
import { useServer } from '../support/postgres';
import { deployPython } from './support/python-charms';

const built = mkdtempSync(join(tmpdir(), 'charmed-roles-interface-'));
afterAll(() => rmSync(built, { recursive: true }));

function typescriptCharm(name: keyof typeof charms): string {
  const directory = mkdtempSync(join(built, name));
  const { meta } = charms[name];
  const contents = `require('@juju/charm-ts-shim').main(require('../postgresql-client/charms').${name})`;
  buildSync({
    stdin: { contents, resolveDir: __dirname },
    outfile: join(directory, 'charm.js'),
    bundle: true,
    platform: 'node',
    tsconfig: join(__dirname, '../../tsconfig.json'),
  });
  const endpoints = { [meta.endpoints.database.role]: { database: { interface: 'postgresql_client' } } };
  const files = {
    'metadata.yaml': stringify({ name: meta.name, summary: name, description: name, ...endpoints }),
    'config.yaml': stringify({ options: meta.config }),
    'actions.yaml': stringify({ take: { description: 'What the requirer has seen.' } }),
    dispatch: `#!/bin/sh\nexec '${process.execPath}' charm.js\n`,
  };
  for (const [file, text] of Object.entries(files))
    writeFileSync(join(directory, file), text, { mode: 0o755 });
  return directory;
}

const PERMISSIONS = [{ resourceName: 'items', resourceType: 'TABLE', privileges: ['SELECT'] }];
const WIRE_PERMISSIONS = '[{"resource_name":"items","resource_type":"TABLE","privileges":["SELECT"]}]';

let model: LocalModel;
beforeEach(async () => {
  model = await LocalModel.create({ throwOnHookError: true });
});
afterEach(() => model.destroy());

describe('our provider', () => {
  const server = useServer();
  const set = (settings) => model.configure('provider', { json: JSON.stringify(settings) });
  const lastRequests = () =>
    JSON.parse(model.log.findLast(({ message }) => message.startsWith('requests '))!.message.slice(9));
  beforeAll(async () => {
    await server.sql("CREATE ROLE ada LOGIN PASSWORD 'engine'");
    await server.sql('CREATE DATABASE shop');
  });
  beforeEach(() => model.deploy(typescriptCharm('providerCharm')));

  describe.each([
    { charm: 'client-v0', noun: 'database', onRotation: [], no: 'False' },
    { charm: 'client-v1', noun: 'resource', onRotation: ['authentication-updated'], no: false },
  ] as const)("with Canonical's $charm", ({ charm, noun, onRotation, no }) => {
    async function relate(config = {}) {
      const client = await deployPython(model, charm, 'client', config);
      await model.integrate('client', 'provider');
      return client;
    }

    test('serves a requested name, follows the server, and cleans up', async () => {
      const endpoints = [`127.0.0.1:${server.port}`];
      await set({ endpoints });
      const client = await relate({
        'extra-user-roles': 'CREATEDB',
        'requested-name': 'ada',
        'requested-password': 'engine',
      });
      expect(await client.takeEvents()).toEqual([`${noun}-created`]);
      expect(lastRequests()).toMatchObject([{ database: 'shop', extraRoles: 'CREATEDB', userName: 'ada' }]);
      expect(await client.sql('SELECT current_user, current_database()')).toEqual([['ada', 'shop']]);

      await set({ endpoints: ['new:5432'] });
      await set({ endpoints: ['new:5432'], readOnlyEndpoints: ['a:1', 'b:2'] });
      await set({ endpoints: ['new:5432'], readOnlyEndpoints: ['a:1', 'b:2'], password: 'loom' });
      expect(await client.takeEvents()).toEqual([
        'endpoints-changed',
        'read-only-endpoints-changed',
        ...onRotation,
      ]);
      expect(await client.received()).toMatchObject({
        username: 'ada',
        password: 'loom',
        'read-only-endpoints': 'a:1,b:2',
        version: '16.4',
        tls: no,
      });
      await model.settle();
      const own = () => model.secrets().filter(({ owner }) => owner === 'provider');
      expect(own().map(({ revisions }) => Object.keys(revisions).length)).toEqual([1, 1]);

      await model.removeRelation('client', 'provider');
      expect(own()).toEqual([]);
    });

    test('refuses an entity in status, and serves it once that is mended', async () => {
      await set({ refusal: { message: 'not allowed' } });
      const client = await relate({
        'entity-type': 'GROUP',
        'extra-group-roles': 'charmed_read',
        'entity-permissions': WIRE_PERMISSIONS,
      });
      expect([...new Set(await client.takeEvents())]).toEqual(['status-raised 5001 not allowed']);
      expect(lastRequests()).toMatchObject([
        { entityType: 'GROUP', extraRoles: 'charmed_read', permissions: PERMISSIONS },
      ]);
      await set({ userName: 'readers' });
      expect((await client.takeEvents()).sort()).toEqual([
        `${noun}-entity-created`,
        'status-resolved 5001 not allowed',
      ]);
      expect(await client.received()).toMatchObject({ 'entity-name': 'readers' });
    });

    test('tells of the databases that match a prefix', async () => {
      await set({ prefixDatabases: [] });
      const client = await relate({ database: 'app_*' });
      await set({ prefixDatabases: ['app_b', 'app_a'] });
      expect(await client.takeEvents()).toEqual([`${noun}-created`, `prefix-${noun}s-changed`]);
      expect(await client.received()).toMatchObject({ database: 'app_*', 'prefix-databases': 'app_a,app_b' });
    });
  });

  test("answers each of a v1 client's requests, whatever becomes of another", async () => {
    const client = await deployPython(model, 'client-v1', 'client', { database: 'shop,,blog' });
    await model.integrate('client', 'provider');
    const events = await client.takeEvents();
    expect(events.filter((name) => name === 'resource-created')).toHaveLength(2);
    expect(events).toContain('status-raised 5001 "": resource is empty');
    expect(await client.received(2)).toMatchObject({ database: 'blog', password: 'generated' });
  });

  test('serves a requested name to a v1 client of another model', async () => {
    // A stand-in on either side shows each charm another model, and the test carries the data between them.
    const client = await deployPython(model, 'client-v1', 'client', {
      'requested-name': 'ada',
      'requested-password': 'engine',
    });
    const offer = await model.addStandIn('offer', { crossModel: 'offer' });
    const consumer = await model.addStandIn(`remote-${'a'.repeat(32)}`, { crossModel: 'consumer' });
    const [near, far] = [
      await offer.integrate('client:database'),
      await consumer.integrate('provider:database'),
    ];
    const copies = new Map<string, string>();
    async function carryAnswer() {
      let text = JSON.stringify(consumer.remoteAppData(far));
      for (const uri of text.match(/secret:[\w/-]+/g) ?? []) {
        if (!copies.has(uri))
          copies.set(uri, await offer.addSecret(consumer.readSecret(uri), { grantTo: near }));
        text = text.replace(uri, copies.get(uri)!);
      }
      await offer.setAppData(near, JSON.parse(text));
    }
    await carryAnswer();
    await consumer.setAppData(far, offer.remoteAppData(near));
    await carryAnswer();
    expect(await client.takeEvents()).toEqual(['resource-created']);
    expect(await client.received()).toMatchObject({ username: 'ada', password: 'engine' });
    expect(JSON.stringify([model.relation(near), model.relation(far)])).not.toContain('engine');
  });
});

describe("our requirer, with Canonical's v0 provider", () => {
  async function relate(request) {
    const provider = await deployPython(model, 'provider-v0', 'provider');
    await model.deploy(typescriptCharm('requirerCharm'), {
      units: 2,
      config: { json: JSON.stringify(request) },
    });
    await model.integrate('requirer', 'provider');
    return provider;
  }
  const take = async (unit = 'requirer/1') =>
    JSON.parse((await model.run(unit, 'take')).results.json as string);

  test('gets a database, and hears of every change', async () => {
    const provider = await relate({ extraRoles: 'CREATEDB', userName: 'ada', password: 'engine' });
    expect(await provider.takeEvents()).toEqual(['database-requested', 'shop CREATEDB']);
    const connection = {
      database: 'shop',
      userName: 'ada',
      password: 'engine',
      endpoints: ['127.0.0.1:5432'],
      tls: true,
      tlsCa: 'a certificate',
    };
    for (const unit of ['requirer/0', 'requirer/1'])
      expect(await take(unit)).toMatchObject({ events: ['created'], connection });
    expect(JSON.stringify(model.relations())).not.toContain('engine');

    for (const [change, event] of [
      [{ password: 'loom' }, 'credentials-changed'],
      [{ endpoints: 'new:5432' }, 'endpoints-changed'],
      [{ 'read-only-endpoints': 'a:1,b:2' }, 'read-only-endpoints-changed'],
      [{ 'prefix-databases': 'shop' }, 'prefix-databases-changed'],
      [{ refusal: 'too much' }, 'status-raised 5000 too much'],
      [{ refusal: null }, 'status-resolved 5000 too much'],
    ] as const) {
      await model.configure('provider', change);
      expect((await take()).events).toEqual([event]);
    }
    expect((await take()).connection).toMatchObject({ password: 'loom', readOnlyEndpoints: ['a:1', 'b:2'] });

    await model.removeRelation('requirer', 'provider');
    expect(await take()).toEqual({ events: [] });
  });

  test('gets an entity', async () => {
    const provider = await relate({
      entityType: 'GROUP',
      extraRoles: 'charmed_read',
      permissions: PERMISSIONS,
    });
    expect(await provider.takeEvents()).toEqual([
      'database-entity-requested',
      `GROUP charmed_read ${WIRE_PERMISSIONS}`,
    ]);
    expect(await take()).toMatchObject({ events: ['entity-created'], connection: { userName: 'a-group' } });
  });
});
