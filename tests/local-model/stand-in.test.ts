import { hooksDuring, newModel, PROVIDES, refusal, sh, shellCharm } from './support';

const ANSWERS = `name=$(relation-get --app name)
  [ -z "$name" ] || [ "$(relation-get --app secret server)" ] || {
    uri=$(secret-add password=$name); secret-grant $uri; relation-set --app secret=$uri; }`;

async function server() {
  const model = await newModel({ throwOnHookError: true });
  await model.deploy(shellCharm('server', { metadata: PROVIDES, on: { 'db-relation-changed': ANSWERS } }));
  return model;
}

test('a stand-in asks, reads the answer, and reads only the secrets granted to it', async () => {
  const model = await server();
  const [shop, blog] = [await model.addStandIn('shop', { units: 2 }), await model.addStandIn('blog')];
  const id = await shop.integrate('server', { appData: { name: 'shop' } });
  const { secret } = shop.remoteAppData(id);
  expect(shop.readSecret(secret)).toEqual({ password: 'shop' });
  expect(() => blog.readSecret(secret)).toThrow('permission denied');
  expect(await hooksDuring(model, () => shop.setUnitData(id, { a: '1' }, 'shop/1'))).toEqual({
    'server/0': ['db-relation-changed shop/1'],
  });
  expect(await hooksDuring(model, () => model.removeApplication('shop'))).toEqual({
    'server/0': ['db-relation-departed shop/0', 'db-relation-departed shop/1', 'db-relation-broken'],
  });
  expect(model.status().map(({ name }) => name)).toEqual(['server', 'blog']);
});

test("a stand-in's own secret is read, changed and removed", async () => {
  const model = await server();
  const shop = await model.addStandIn('shop');
  const uri = await shop.addSecret({ key: 'one' }, { grantTo: await shop.integrate('server:db') });
  expect(await sh(model, 'server/0', `secret-get ${uri} key`)).toBe('one');
  expect(await hooksDuring(model, () => shop.updateSecret(uri, { key: 'two' }))).toEqual({
    'server/0': ['secret-changed'],
  });
  await shop.removeSecret(uri);
  expect(await refusal(model, 'server/0', `secret-get ${uri}`)).toContain('not found');
});

test('across models, only the offering side can grant', async () => {
  const model = await server();
  const consumer = await model.addStandIn('consumer', { crossModel: 'consumer' });
  const id = await consumer.integrate('server', { appData: { name: 'far' } });
  expect(consumer.readSecret(consumer.remoteAppData(id).secret)).toEqual({ password: 'far' });
  expect(await sh(model, 'server/0', `relation-model-get -r ${id}`)).not.toContain(model.uuid);
  await expect(consumer.addSecret({ key: 'x' }, { grantTo: id })).rejects.toThrow('cross model');
  const offer = await model.addStandIn('offer', { crossModel: 'offer' });
  await expect(offer.integrate('server', { appData: { name: 'x' } })).rejects.toThrow(
    'sharing consumer secrets',
  );
});

test('held writes collapse into one hook, and a dropped hook never comes', async () => {
  const model = await server();
  const shop = await model.addStandIn('shop');
  const id = await shop.integrate('server');
  const twoWrites = (settle: object) => async () => {
    model.hold();
    await shop.setAppData(id, { a: String(model.history.length) });
    await shop.setAppData(id, { b: String(model.history.length) });
    await model.updateStatus();
    await model.settle(settle);
  };
  expect(await hooksDuring(model, twoWrites({}))).toEqual({
    'server/0': ['db-relation-changed', 'update-status'],
  });
  const drop = ({ hook }: { hook: string }) => hook.endsWith('-changed');
  expect(await hooksDuring(model, twoWrites({ drop }))).toEqual({ 'server/0': ['update-status'] });
  expect(await hooksDuring(model, () => model.settle())).toEqual({});
});

test('a thousand relations are set up without a hook', async () => {
  const model = await server();
  const hooks = await hooksDuring(model, async () => {
    model.hold();
    for (let n = 0; n < 1000; n++)
      await (await model.addStandIn(`client${n}`)).integrate('server', { appData: { name: `db${n}` } });
    await model.settle({ drop: true });
  });
  expect(hooks).toEqual({});
  expect(
    await sh(
      model,
      'server/0',
      'relation-ids db | wc -l; relation-list -r 999; relation-get -r 999 --app name client999',
    ),
  ).toBe('1000\nclient999/0\ndb999');
});
