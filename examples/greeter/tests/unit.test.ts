import { CharmTester } from 'charmed-postgresql-roles/framework/testing';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { greeter } from '../src/charm';

const tester = new CharmTester(greeter);

test('the leader greets a related application', async () => {
  const { state } = await tester.run('greetings-relation-changed', {
    leader: true,
    relations: [{ endpoint: 'greetings', remoteAppData: { name: 'shop' } }],
  });
  assert.equal(state.relations[0].localAppData.greeting, 'Hello, shop!');
});

test('a name that is too long blocks the unit', async () => {
  const { state } = await tester.run('greetings-relation-changed', {
    relations: [{ endpoint: 'greetings', remoteAppData: { name: 'x'.repeat(21) } }],
  });
  assert.equal(state.unitStatus.name, 'blocked');
});
