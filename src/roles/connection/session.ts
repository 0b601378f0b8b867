import { ConnectionError, messageOf, RolesError } from '../model/errors';
import { formatAddress } from './address';
import { openClient, sqlState, type OpenClient } from './connect';
import { hangUp } from './login';
import { pin, retireProcess } from './pin';
import {
  allSettings,
  PINNED,
  pinsForClientDatabases,
  STATEMENT_LIMIT_MS,
  type Pins,
} from './pinned-settings';
import { connectToPrimary } from './primary';
import type { Address, Server } from './server';
import { Spelling } from './spelling';

export { sqlState };

interface Place {
  readonly server: Server;
  readonly address: Address;
  readonly database: string;
  readonly tls: boolean;
}

/** The connection broke, the server is shutting down, or the primary has become read-only. */
const isLoss = (error: unknown): boolean => /^(08|57P|25006)/.test(sqlState(error) ?? '08');

/** Whether the server or the way to it has caused this error, and no fault in our own code. */
export const isServerTrouble = (error: unknown): boolean =>
  error instanceof ConnectionError || sqlState(error) !== undefined;

/** A connection to one database on the primary, on which our settings hold and no statement waits for ever. */
export class Session {
  readonly place: Place;
  private lost: Error | undefined;
  /** The statement under way. Work on several databases at once may share this session. */
  private busy: Promise<unknown> = Promise.resolve();
  private clientPins: Promise<Pins> | undefined;
  private spelling: Spelling | undefined;

  private constructor(
    private readonly link: OpenClient,
    private readonly pooled: boolean,
  ) {
    const { route, database, tls } = link;
    this.place = { server: route.server, address: route.address, database, tls };
    link.client.on('error', (error) => (this.lost = error));
  }

  static async open(server: Server): Promise<Session> {
    const link = await connectToPrimary(server, PINNED);
    return Session.start(link, { required: PINNED, restored: {} });
  }

  private static async start(link: OpenClient, pins: Pins): Promise<Session> {
    const { pooled, encoding } = await pin(link, pins);
    const session = new Session(link, pooled);
    try {
      session.spelling = await Spelling.of(encoding, async (text) => (await session.send(text))[0] ?? []);
      return session;
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  async query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return (await this.queries(text, values))[0] as Row[];
  }

  /** Several statements in one round trip, and in one transaction. Gives the rows of each. */
  queries(text: string, values?: readonly unknown[], limitMs?: number): Promise<unknown[][]> {
    const send = (): Promise<unknown[][]> => this.send(text, values, limitMs);
    return this.spelling ? this.spelling.read(text, send) : send();
  }

  /** Gives a function that spells the names of roles and databases for this database's encoding, if they need that. */
  async spell(names: () => readonly string[]): Promise<((name: string) => string) | undefined> {
    return this.spelling?.forWriting(names());
  }

  private async send(
    text: string,
    values?: readonly unknown[],
    limitMs = 2 * STATEMENT_LIMIT_MS,
  ): Promise<unknown[][]> {
    // The driver gets a time limit too, since the server's cannot help when the network is gone.
    const config = { text, values: values as unknown[], query_timeout: limitMs };
    try {
      const pending = this.busy.then(() => this.link.client.query(config));
      this.busy = pending.catch(() => undefined);
      return [await pending].flat().map(({ rows }) => rows);
    } catch (error) {
      if (!isLoss(error)) throw error;
      this.lost = error as Error;
      throw this.connectionError();
    }
  }

  /** Throws if the connection has gone, and with it the locks that it held. */
  checkAlive(): void {
    if (this.lost) throw this.connectionError();
  }

  /** Runs `work` on a further connection to the same server, unless this one is in that database already. */
  async inDatabase<Result>(database: string, work: (session: Session) => Promise<Result>): Promise<Result> {
    if (database === this.place.database) return work(this);
    const session = await this.enter(database);
    try {
      return await work(session);
    } finally {
      await session.close();
    }
  }

  async close(): Promise<void> {
    if (this.pooled && !this.lost) await retireProcess(this.link);
    hangUp(this.link);
    if (this.lost) this.link.socket.destroy();
  }

  private async enter(database: string): Promise<Session> {
    const pins = await (this.clientPins ??= pinsForClientDatabases((text) => this.query(text)));
    const link = await openClient(this.link.route, database, allSettings(pins));
    return Session.start(link, pins);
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
