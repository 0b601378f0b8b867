import type { Socket } from 'node:net';
import type { Client } from 'pg';
import type { Server } from './server';

export interface Login {
  readonly server: Server;
  readonly database: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly tls: boolean;
  readonly password: () => string;
}

/** The server splits `options` at white space, unless a backslash comes first. */
const toOptions = (settings: Login['settings']): string =>
  Object.entries(settings)
    .map(([name, value]) => `-c ${`${name}=${value}`.replace(/[ \t-\r\\]/g, '\\$&')}`)
    .join(' ');

/** Logs in over a socket that is connected already. */
export async function logIn(socket: Socket, login: Login): Promise<Client> {
  const { Client } = await import('pg');
  if (socket.destroyed) throw new Error('the server closed the connection');
  const { server, database, settings, tls } = login;
  const { user, channelBinding } = server;
  let bound = false;
  const checkBinding = (): void => {
    if (channelBinding === 'require' && !bound) {
      throw new Error('channel_binding is require, and the server offers no SCRAM login over TLS');
    }
  };
  // All that node-postgres would otherwise take from the environment is given, or left unused.
  const client = new Client({
    user,
    database,
    ssl: false,
    sslnegotiation: 'postgres',
    enableChannelBinding: tls && channelBinding !== 'disable',
    password: () => {
      checkBinding();
      return login.password();
    },
    stream: () => socket,
  });
  Object.assign(socket, { connect: () => process.nextTick(() => socket.emit('connect')) });
  Object.assign(client, {
    getStartupConf: () => ({
      user,
      database,
      application_name: 'charmed-roles',
      options: toOptions(settings),
    }),
  });
  client.connection.once('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    bound = tls && mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
  // A lost connection fails the next query. Unheard, the event would end the process.
  client.on('error', () => undefined);
  await client.connect();
  checkBinding();
  return client;
}
