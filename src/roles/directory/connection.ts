import { connect as connectPlain, isIP, type Socket } from 'node:net';
import { connect as connectSecure, type ConnectionOptions } from 'node:tls';
import { Client } from 'ldapts';
import type { Search } from './entries';
import { PagingWatch } from './paging';
import type { DirectorySettings } from './settings';

export interface Waits {
  /** The limit for connecting, for binding, and for each page of an answer. */
  readonly stepMs: number;
  /** The limit for the whole reading, whatever the number of URLs. */
  readonly totalMs: number;
}

/** This size is within what OpenLDAP (500) and Active Directory (1,000) allow by default. */
const PAGE_SIZE = 500;

async function within<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  let timer;
  const expiry = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('it did not answer in time')), milliseconds);
  });
  try {
    return await Promise.race([work, expiry]);
  } finally {
    clearTimeout(timer);
  }
}

/** Connects and binds, lets `use` search, and always closes. */
export async function withDirectory<T>(
  url: string,
  settings: DirectorySettings,
  waits: Waits,
  use: (search: Search) => Promise<T>,
): Promise<T> {
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const isLdaps = protocol === 'ldaps:';
  const tls: ConnectionOptions = {
    host,
    ca: settings.ca,
    rejectUnauthorized: true,
    servername: isIP(host) ? undefined : host,
  };
  let socket: Socket | undefined;
  // ldapts would reconnect by itself, unbound and without StartTLS, and take what it sees then for the answer.
  const once =
    <S extends Socket>(open: () => S) =>
    () => {
      if (socket) throw new Error('it closed the connection');
      return (socket = open());
    };
  const paging = new PagingWatch();
  const client = new Client({
    url,
    createConnection: once(() => {
      const plain = connectPlain(Number(port || 389), host);
      return settings.startTls ? plain : paging.follow(plain);
    }),
    createSecureConnection: isLdaps
      ? once(() => paging.follow(connectSecure({ ...tls, port: Number(port || 636) })))
      : () => paging.follow(connectSecure({ ...tls, socket })),
  });
  const deadline = Date.now() + waits.totalMs;
  const step = <R>(work: Promise<R>) =>
    within(Math.min(waits.stepMs, Math.max(0, deadline - Date.now())), work);

  const search: Search = async function* ({ base, ...query }) {
    if (query.scope === 'base') {
      yield* (await step(client.search(base, { ...query, timeLimit: 0 }))).searchEntries;
      return;
    }
    const pages = client.searchPaginated(base, { ...query, timeLimit: 0, paged: { pageSize: PAGE_SIZE } });
    for (let page = await step(pages.next()); !page.done; page = await step(pages.next())) {
      if (Date.now() > deadline) throw new Error('it did not finish in time');
      yield* page.value.searchEntries;
    }
    if (paging.hasMore) throw new Error('the search was cut short by an empty page');
  };

  try {
    if (settings.startTls && !isLdaps) await step(client.startTLS());
    await step(client.bind(settings.bindDn ?? '', settings.bindPassword));
    const result = await use(search);
    await step(client.unbind()).catch(() => undefined);
    return result;
  } finally {
    socket?.destroy();
  }
}
