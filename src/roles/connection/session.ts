import type { Client, QueryResult } from 'pg';
import { ConnectionError, messageOf, RolesError } from '../model/errors';
import { formatAddress } from './address';
import { openClient } from './connect';
import { PINNED, pinnedForTenants, STATEMENT_LIMIT_MS } from './pinned-settings';
import { connectToPrimary } from './primary';
import type { Address, Server } from './server';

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

  /** Reads, once, the settings with which to enter other databases. */
  prepareToEnter(): Promise<Record<string, string>> {
    return (this.tenantSettings ??= pinnedForTenants((text) => this.query(text)));
  }

  /** A further connection to the same server. The caller closes it. */
  async enter(database: string): Promise<Session> {
    const { server, address } = this.place;
    const { client, tls } = await openClient(server, address, database, await this.prepareToEnter());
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
