import { LocalModel } from 'charmed-postgresql-roles/framework/local-model';
import { buildCharm } from 'charmed-postgresql-roles/framework/packing';
import assert from 'node:assert/strict';
import { test } from 'node:test';

test('a new greeting reaches a related application', async (t) => {
  const model = await LocalModel.create({ throwOnHookError: true });
  t.after(() => model.destroy());

  await model.deploy(await buildCharm({ charmDir: '.', outDir: 'dist/charm' }));
  const shop = await model.addStandIn('shop');
  const relationId = await shop.integrate('greeter:greetings', { appData: { name: 'shop' } });
  await model.configure('greeter', { greeting: 'Welcome' });

  assert.equal(shop.remoteAppData(relationId).greeting, 'Welcome, shop!');
});
