import type { Socket } from 'node:net';
import type { Client } from 'pg';
import { takeOverScram } from './scram';
import type { Server } from './server';

export interface Login {
  readonly server: Server;
  readonly database: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly tls: boolean;
  readonly password: () => string;
}

/** Without a `navigator`, as on Node.js 20, `pg` looks for Cloudflare by loading all of `fetch`, which doubles its cost. */
async function loadPg(): Promise<typeof import('pg')> {
  if ('navigator' in globalThis) return import('pg');
  Object.assign(globalThis, { navigator: { userAgent: 'Node.js' } });
  try {
    return await import('pg');
  } finally {
    Reflect.deleteProperty(globalThis, 'navigator');
  }
}

/** The server splits `options` at white space, unless a backslash comes first. */
const toOptions = (settings: Login['settings']): string =>
  Object.entries(settings)
    .map(([name, value]) => `-c ${`${name}=${value}`.replace(/[ \t-\r\\]/g, '\\$&')}`)
    .join(' ');

/** Logs in over a socket that is connected already. */
export async function logIn(socket: Socket, login: Login): Promise<Client> {
  const { Client } = await loadPg();
  if (socket.destroyed) throw new Error('the server closed the connection');
  const { server, database, settings, tls } = login;
  const { user, channelBinding } = server;
  const binding = { wanted: tls && channelBinding !== 'disable', offered: false, proven: false };
  const requireBinding = (met: boolean): void => {
    if (channelBinding === 'require' && !met) {
      throw new Error('channel_binding is require, and the server offers no SCRAM login over TLS');
    }
  };
  // All that node-postgres would otherwise take from the environment is given, or left unused.
  const client = new Client({
    user,
    database,
    ssl: false,
    sslnegotiation: 'postgres',
    enableChannelBinding: binding.wanted,
    password: () => {
      requireBinding(binding.offered);
      return login.password();
    },
    stream: () => socket,
  });
  const startup = { user, database, application_name: 'charmed-roles', options: toOptions(settings) };
  Object.assign(client, { getStartupConf: () => startup });
  Object.assign(socket, { connect: () => process.nextTick(() => socket.emit('connect')) });
  client.connection
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      binding.offered = binding.wanted && mechanisms.includes('SCRAM-SHA-256-PLUS');
    })
    .on('authenticationCleartextPassword', () => (binding.offered = false))
    .on('authenticationMD5Password', () => (binding.offered = false))
    .on('authenticationSASLFinal', () => (binding.proven = binding.offered));
  // A lost connection fails the next query. Unheard, the event would end the process.
  client.on('error', () => undefined);
  const connected = client.connect();
  if (!binding.wanted && channelBinding !== 'require') takeOverScram(client.connection, server);
  await connected;
  requireBinding(binding.proven);
  return client;
}
