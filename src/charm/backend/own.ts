import type { Address, Server } from '../../roles/connection/server';
import { withSession } from '../../roles/connection/session';
import { OPERATOR, Workload } from '../../workload';
import { Unavailable, type Context, type RolesCharm } from '../context';
import { ownsService } from '../lifecycle';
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

async function start(charm: RolesCharm, workload: Workload, peers: Peers): Promise<Address> {
  if (peers.isInUse && !workload.hasData()) {
    throw new Unavailable(
      'blocked',
      'the data directory is missing from the storage: mount or restore it, or deploy anew to start empty',
    );
  }
  ownsService(charm).set(true);
  const { port, 'listen-addresses': listenAddresses } = charm.config;
  const address = await workload.start({ port, listenAddresses });
  charm.unit.setPorts([port]);
  peers.announce(true, { host: ingressOf(charm.network('database')), port });
  return address;
}

async function onThisMachine(
  { charm, memory }: Context,
  workload: Workload,
  peers: Peers,
  maintain: boolean,
): Promise<Backend> {
  const operatorPassword = operatorSecret(charm).refresh().password;
  // After a failure too: a server that goes on at its old port must not clear the status about the new one.
  const running = maintain || memory.behind ? undefined : workload.address();
  const server: Server = { addresses: [running ?? (await start(charm, workload, peers))], user: OPERATOR };
  const query = (sql: string) =>
    withSession(server, (session) => session.query<Record<string, unknown>>(sql));
  if (!running) await query(OFFER_SET_USER);
  return {
    server,
    operatorPassword,
    writeHba: (input) => workload.writeHba(input, query),
    clientAddress: ({ port }, relation) => ({ host: ingressOf(relation.network), port }),
  };
}

function onAnotherUnit(charm: RolesCharm, peers: Peers): Backend {
  const { host } = peers;
  if (host === undefined) throw new Unavailable('waiting', 'waiting for the leader');
  if (peers.isInUse && peers.hostState !== 'alive') {
    throw new Unavailable(
      'blocked',
      `${host} had the data and was removed: add a unit with its storage attached, or set "server"`,
    );
  }
  // First, since the host waits for the leader to make this secret.
  const { password } = operatorSecret(charm).refresh();
  const address = peers.hostAddress;
  if (!address) throw new Unavailable('waiting', `waiting for ${host} to start PostgreSQL`);
  return {
    server: { addresses: [address], user: OPERATOR, password },
    operatorPassword: password,
    clientAddress: (member) => member,
  };
}

async function findOwn(context: Context, peers: Peers, maintain: boolean): Promise<Backend> {
  const { charm } = context;
  const [storage] = charm.storage('data');
  const workload = storage && new Workload({ application: charm.app.name, storage: storage.location });
  const hasData = workload?.hasData() ?? false;
  if (charm.unit.isLeader) peers.chooseHost(hasData);
  if (peers.host !== charm.unit.name) {
    peers.announce(hasData);
    return onAnotherUnit(charm, peers);
  }
  if (!workload) throw new Unavailable('waiting', 'waiting for the data storage');
  return onThisMachine(context, workload, peers, maintain);
}

/** The application's own server, which one unit runs. A leader that is another unit manages it over the network. */
export async function ownBackend(context: Context, maintain: boolean): Promise<Backend> {
  const peers = new Peers(context.charm);
  const backend = await findOwn(context, peers, maintain);
  peers.noteInUse();
  return backend;
}
