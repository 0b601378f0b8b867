import type { Client, QueryResult } from 'pg';
import { ConnectionError, messageOf, RolesError } from '../model/errors';
import { formatAddress } from './address';
import { openClient } from './connect';
import { connectToPrimary } from './primary';
import type { Address, Server } from './server';

const STATEMENT_LIMIT_MS = 60_000;
const LOCK_LIMIT_MS = 2_000;

/**
 * A tenant can give its database any default. Settings in the start-up packet outrank those, and hold before the
 * first statement.
 */
const PINNED: Readonly<Record<string, string>> = {
  search_path: 'pg_catalog,pg_temp',
  role: 'none',
  statement_timeout: String(STATEMENT_LIMIT_MS),
  lock_timeout: String(LOCK_LIMIT_MS),
  idle_in_transaction_session_timeout: String(STATEMENT_LIMIT_MS),
  idle_session_timeout: '0',
  default_transaction_read_only: 'off',
  default_transaction_isolation: 'read committed',
  client_encoding: 'UTF8',
  client_min_messages: 'error',
  standard_conforming_strings: 'on',
  quote_all_identifiers: 'off',
  array_nulls: 'on',
  transform_null_equals: 'off',
  exit_on_error: 'off',
  local_preload_libraries: '',
  TimeZone: 'UTC',
  jit: 'off',
  work_mem: '4MB',
  temp_tablespaces: '',
  max_parallel_workers_per_gather: '0',
};

/** Our own value of each other parameter that a tenant could have set. A transaction's modes are reset anyway. */
const TENANT_SETTINGS = `
SELECT current_setting('server_version_num')::int / 10000 AS major,
       current_setting('is_superuser')::boolean AS superuser,
       (SELECT json_object_agg(name, reset_val) FROM pg_settings
        WHERE context = 'user' AND name !~ '^transaction_' AND EXISTS (SELECT FROM pg_db_role_setting WHERE setrole = 0)
          AND name IN (SELECT split_part(unnest(setconfig), '=', 1) FROM pg_db_role_setting WHERE setrole = 0)) AS defaults`;

interface TenantFacts {
  major: number;
  superuser: boolean;
  defaults: Record<string, string> | null;
}

const pinnedFor = ({ major, superuser, defaults }: TenantFacts): Record<string, string> => ({
  ...defaults,
  ...PINNED,
  ...(major >= 17 && { transaction_timeout: '0' }),
  // Event triggers would run someone else's function with our rights.
  ...(superuser && { session_replication_role: 'replica' }),
  ...(superuser && major >= 17 && { event_triggers: 'off' }),
});

export const sqlState = (error: unknown): string | undefined =>
  error instanceof Error && 'severity' in error && 'code' in error ? String(error.code) : undefined;

interface Place {
  readonly server: Server;
  readonly address: Address;
  readonly database: string;
  readonly tls: boolean;
}

/** A connection to one database on the primary, on which no statement waits for ever. */
export class Session {
  private lost: Error | undefined;
  /** The statement under way. Work on several databases at once may share this session. */
  private busy: Promise<unknown> = Promise.resolve();
  private tenantSettings: Promise<Record<string, string>> | undefined;

  private constructor(
    private readonly client: Client,
    readonly place: Place,
  ) {
    client.on('error', (error) => (this.lost = error));
  }

  static async open(server: Server): Promise<Session> {
    const { client, ...place } = await connectToPrimary(server, PINNED);
    return new Session(client, { server, ...place });
  }

  async query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return (await this.queries(text, values))[0] as Row[];
  }

  /** Several statements in one round trip, and in one transaction. Gives the rows of each. */
  async queries(
    text: string,
    values?: readonly unknown[],
    limitMs = 2 * STATEMENT_LIMIT_MS,
  ): Promise<unknown[][]> {
    // The server's own limit cannot help when the network is gone.
    const config = { text, values: values as unknown[], query_timeout: limitMs };
    try {
      const pending = this.busy.then(() => this.client.query(config));
      this.busy = pending.catch(() => undefined);
      const results: QueryResult[] = [await pending].flat();
      return results.map(({ rows }): unknown[] => rows);
    } catch (error) {
      // Also lost: a server that shuts down, or a primary that has become read-only.
      if (/^(?!08|57P|25006)/.test(sqlState(error) ?? '08')) throw error;
      this.lost = error as Error;
      throw this.connectionError();
    }
  }

  /** Throws if the connection has gone, and with it the locks that it held. */
  checkAlive(): void {
    if (this.lost) throw this.connectionError();
  }

  /** A further connection to the same server. The caller closes it. */
  async enter(database: string): Promise<Session> {
    this.tenantSettings ??= this.query(TENANT_SETTINGS).then(([facts]) => pinnedFor(facts as TenantFacts));
    const { server, address } = this.place;
    const { client, tls } = await openClient(server, address, database, await this.tenantSettings);
    return new Session(client, { server, address, database, tls });
  }

  async inDatabase<Result>(database: string, work: (session: Session) => Promise<Result>): Promise<Result> {
    if (database === this.place.database) return work(this);
    const session = await this.enter(database);
    try {
      return await work(session);
    } finally {
      await session.close();
    }
  }

  /** Says goodbye and does not wait for the answer, which a server that is gone would never give. */
  close(): Promise<void> {
    this.client.end().catch(() => undefined);
    const { stream } = this.client.connection;
    stream.end(() => stream.destroy());
    if (this.lost) stream.destroy();
    return Promise.resolve();
  }

  private connectionError(): ConnectionError {
    return new ConnectionError(
      `lost the connection to ${formatAddress(this.place.address)}: ${messageOf(this.lost)}`,
      {
        cause: this.lost,
      },
    );
  }
}

export async function withSession<Result>(
  server: Server,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = await Session.open(server);
  try {
    return await work(session);
  } catch (cause) {
    if (sqlState(cause) === undefined) throw cause;
    throw new RolesError(`${formatAddress(session.place.address)} could not answer: ${messageOf(cause)}`, {
      cause,
    });
  } finally {
    await session.close();
  }
}
