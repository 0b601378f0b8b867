import { CharmTester, secretUri } from '@juju/charm-ts-shim/testing';
import { rolesCharm } from '../../src/charm/charm';
import { useServer } from '../support/postgres';
import { roleExists } from '../support/roles';

const server = useServer();

test('a leaving leader that catches up after an outage drops no user', async () => {
  const tester = new CharmTester(rolesCharm);
  const id = secretUri('server');
  let { state } = await tester.run('config-changed', {
    leader: true,
    config: { server: id },
    secrets: [{ id, content: { uri: server.uri } }],
    relations: [{ endpoint: 'database', id: 7, remoteAppData: { database: 'shop' } }, { endpoint: 'peers' }],
  });
  await server.stop();
  ({ state } = await tester.run('update-status', state));
  expect(state.unitStatus.name).toBe('waiting');
  await server.start();

  ({ state } = await tester.run('database-relation-broken', { ...state, leaving: true }));
  await tester.run('peers-relation-changed', state);
  expect(await roleExists(server, 'relation_id_7')).toBe(true);
});
