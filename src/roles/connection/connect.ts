import type { Client } from 'pg';
import { ConnectionError, messageOf } from '../model/errors';
import { quoted } from '../model/names';
import { formatAddress, isSocket } from './address';
import { logIn } from './login';
import { passwordFor } from './password-file';
import type { Address, Server, SslMode } from './server';
import { Transport, type Encryption } from './transport';

export interface OpenClient {
  readonly client: Client;
  readonly tls: boolean;
}

export const connectTimeoutMs = (server: Server): number => server.connectTimeoutMs ?? 10_000;

const FIRST_TRY: Readonly<Record<SslMode, Encryption>> = {
  disable: 'none',
  allow: 'none',
  prefer: 'if-offered',
  require: 'required',
  'verify-ca': 'required',
  'verify-full': 'required',
};

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'connection refused; is PostgreSQL running there?',
  ENOTFOUND: 'no such host',
};

/** The SQLSTATE, or the code of a system error. */
export const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code);

function describeCause(error: unknown, { reached }: Transport): string {
  if (!reached && codeOf(error) === 'ENOENT') return 'no such socket; is PostgreSQL running there?';
  // Node.js gathers the failures of a name's addresses into an error without a message.
  return CAUSES[codeOf(error)] ?? (messageOf(error).trim() || codeOf(error));
}

/** `allow` and `prefer` try the other way when `pg_hba.conf` or the handshake turns the first one down. */
function secondTry(
  mode: SslMode,
  first: Transport,
  error: unknown,
  greeted: boolean,
): Encryption | undefined {
  const turnedDown = codeOf(error) === '28000';
  if (mode === 'allow' && turnedDown) return 'if-offered';
  return mode === 'prefer' && first.tls && (turnedDown || !greeted) ? 'none' : undefined;
}

/** Connects to one database at one address. `startupSettings` outrank those of the role and the database. */
export async function openClient(
  server: Server,
  address: Address,
  database: string,
  startupSettings: Readonly<Record<string, string>>,
  signal?: AbortSignal,
): Promise<OpenClient> {
  const mode = isSocket(address) ? 'disable' : (server.sslMode ?? 'prefer');
  const failure = (why: string, cause?: unknown): ConnectionError =>
    new ConnectionError(
      `cannot connect to ${formatAddress(address)} (database ${quoted(database)}, user ${quoted(server.user)}): ${why}`,
      { cause },
    );
  if (mode.startsWith('verify') && !server.ssl?.ca) {
    throw failure(`sslmode ${mode} needs a root certificate: set sslrootcert to a file, or to "system"`);
  }

  let transport = new Transport(server, address);
  let stopped: Error | undefined;
  const stop = (why: string): void => {
    stopped = new Error(why);
    transport.socket.destroy(stopped);
  };
  const cancel = (): void => stop('no longer needed');
  const timer = setTimeout(
    stop,
    connectTimeoutMs(server),
    `no answer in ${connectTimeoutMs(server) / 1000} s`,
  );
  signal?.addEventListener('abort', cancel);

  const attempt = async (encryption: Encryption, earlier?: string): Promise<OpenClient> => {
    let greeted = false;
    try {
      await transport.open(encryption);
      greeted = true;
      const { socket, tls } = transport;
      const password = (): string => passwordFor(server, address, database);
      return {
        client: await logIn(socket, { server, database, settings: startupSettings, tls, password }),
        tls,
      };
    } catch (error) {
      transport.socket.destroy();
      const isFromFile = codeOf(error) === '28P01' && !server.password;
      const source = isFromFile ? `; the password came from ${server.passwordFile ?? ''}` : '';
      const why = describeCause(stopped ?? error, transport) + source;
      const next = earlier === undefined && !stopped && secondTry(mode, transport, error, greeted);
      if (!next)
        throw failure(earlier && earlier !== why ? `${earlier}; then ${why}` : why, stopped ?? error);
      transport = new Transport(server, address);
      return attempt(next, why);
    }
  };
  try {
    return await attempt(FIRST_TRY[mode]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
  }
}
