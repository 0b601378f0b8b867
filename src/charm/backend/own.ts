import type { Server } from '../../roles/connection/server';
import { withSession } from '../../roles/connection/session';
import { OPERATOR, Workload } from '../../workload';
import { Unavailable, type Context, type RolesCharm } from '../context';
import { operatorSecret } from '../operator-secret';
import type { Backend } from './backend';
import { ingressOf } from './ingress';
import { Peers } from './peers';

/** In `postgres` alone: an extension in a client's database would end up in its dumps. */
const OFFER_SET_USER = `DO $$ BEGIN
  IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'set_user' AND installed_version IS NULL) THEN
    CREATE EXTENSION set_user SCHEMA public;
  END IF;
END $$`;

async function onThisMachine(
  charm: RolesCharm,
  workload: Workload,
  peers: Peers,
  maintain: boolean,
): Promise<Backend> {
  const operatorPassword = operatorSecret(charm).refresh().password;
  let address = workload.address();
  const mustStart = maintain || !address;
  if (!address || maintain) {
    address = await workload.start({
      port: charm.config.port,
      listenAddresses: charm.config['listen-addresses'],
    });
    charm.unit.setPorts([address.port]);
    peers.announce(true, { host: ingressOf(charm.network('database')), port: address.port });
  }
  const server: Server = { addresses: [address], user: OPERATOR };
  const query = (sql: string) =>
    withSession(server, (session) => session.query<Record<string, unknown>>(sql));
  if (mustStart) await query(OFFER_SET_USER);
  return {
    server,
    operatorPassword,
    writeHba: (input) => workload.writeHba(input, query),
    clientAddress: ({ port }, relation) => ({ host: ingressOf(relation.network), port }),
  };
}

/** The application's own server, which one unit runs. A leader that is another unit manages it over the network. */
export async function ownBackend({ charm }: Context, maintain: boolean): Promise<Backend> {
  const peers = new Peers(charm);
  const [storage] = charm.storage('data');
  const workload = storage && new Workload({ application: charm.app.name, storage: storage.location });
  const hasData = workload?.hasData() ?? false;
  if (charm.unit.isLeader) peers.chooseHost(hasData);
  if (peers.host === charm.unit.name) {
    if (!workload) throw new Unavailable('waiting', 'waiting for the data storage');
    return onThisMachine(charm, workload, peers, maintain);
  }

  peers.announce(hasData);
  if (peers.host === undefined) throw new Unavailable('waiting', 'waiting for the leader');
  if (peers.isHostGone) {
    throw new Unavailable(
      'blocked',
      `${peers.host} had the data and is gone: add a unit with its storage attached, or set "server"`,
    );
  }
  const address = peers.hostAddress;
  if (!address) throw new Unavailable('waiting', `waiting for ${peers.host} to start PostgreSQL`);
  const { password } = operatorSecret(charm).refresh();
  return {
    server: { addresses: [address], user: OPERATOR, password },
    operatorPassword: password,
    clientAddress: (member) => member,
  };
}
