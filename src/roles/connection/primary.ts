import { setMaxListeners } from 'node:events';
import { ConnectionError, messageOf } from '../model/errors';
import { formatAddress } from './address';
import { codeOf, connectTimeoutMs, openClient, type OpenClient } from './connect';
import type { Address, Server } from './server';

export interface Member extends OpenClient {
  readonly address: Address;
  /** `postgres`, unless that is closed to us. */
  readonly database: string;
}

export interface Members {
  readonly primary?: Address;
  readonly standbys: Address[];
}

type Settings = Readonly<Record<string, string>>;

/** Missing, without CONNECT, closed to all, left out of `pg_hba.conf`, or unknown to a pooler. */
const DATABASE_REFUSALS = ['3D000', '42501', '55000', '28000', '08P01'];

async function enter(
  server: Server,
  address: Address,
  settings: Settings,
  signal?: AbortSignal,
): Promise<Member> {
  const open = async (database: string): Promise<Member> => ({
    ...(await openClient(server, address, database, settings, signal)),
    address,
    database,
  });
  try {
    return await open('postgres');
  } catch (error) {
    const { database = 'postgres' } = server;
    const refused = DATABASE_REFUSALS.includes(codeOf((error as Error).cause));
    if (!refused || database === 'postgres' || signal?.aborted) throw error;
    return open(database);
  }
}

async function isStandby(server: Server, { client, address }: Member): Promise<boolean> {
  const timer = setTimeout(
    () => client.connection.stream.destroy(new Error('no answer')),
    connectTimeoutMs(server),
  );
  try {
    const { rows } = await client.query<{ standby: boolean }>(
      'SELECT pg_catalog.pg_is_in_recovery() AS standby',
    );
    return rows[0]?.standby !== false;
  } catch (cause) {
    client.connection.stream.destroy();
    throw new ConnectionError(`lost ${formatAddress(address)}: ${messageOf(cause)}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

/** Says goodbye without waiting for an answer, which a host that has just died would never give. */
function leave({ client }: Member): void {
  void client.end();
  client.connection.stream.once('finish', () => client.connection.stream.destroy());
}

/** Tries all addresses at once, so a dead one costs nothing while the primary lives. */
export async function connectToPrimary(server: Server, startupSettings: Settings): Promise<Member> {
  const found = new AbortController();
  setMaxListeners(0, found.signal);
  const attempts = server.addresses.map(async (address) => {
    const member = await enter(server, address, startupSettings, found.signal);
    if ((await isStandby(server, member)) || found.signal.aborted) {
      leave(member);
      throw new ConnectionError(
        `${formatAddress(address)} is a standby, and roles are managed on the primary`,
      );
    }
    found.abort('another is the primary');
    return member;
  });
  try {
    return await Promise.any(attempts);
  } catch (error) {
    const failures = (error as AggregateError).errors as Error[];
    const [first] = failures;
    if (first && failures.length === 1) throw first;
    throw new ConnectionError(['found no primary', ...failures.map(messageOf)].join('; '), {
      cause: first?.cause,
    });
  }
}

/** Asks every address what it is now. Those that do not answer in time are left out. */
export async function discoverMembers(server: Server): Promise<Members> {
  const probes = await Promise.allSettled(
    server.addresses.map(async (address) => {
      const member = await enter(server, address, {});
      const standby = await isStandby(server, member);
      leave(member);
      return { address, standby };
    }),
  );
  const members = probes.flatMap((probe) => (probe.status === 'fulfilled' ? [probe.value] : []));
  return {
    primary: members.find(({ standby }) => !standby)?.address,
    standbys: members.filter(({ standby }) => standby).map(({ address }) => address),
  };
}
