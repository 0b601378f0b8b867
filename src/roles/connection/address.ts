import type { Address } from './server';

/** Where distributions, and then PostgreSQL's own builds, put the socket. */
export const SOCKET_DIRECTORIES = ['/var/run/postgresql', '/run/postgresql', '/tmp'] as const;

export const isSocket = ({ host }: Address): boolean => host.startsWith('/');

export const socketPath = ({ host, port }: Address): string => `${host}/.s.PGSQL.${port}`;

/** `host:port`, with an IPv6 address in brackets, or the path of the socket. */
export function formatAddress(address: Address): string {
  if (isSocket(address)) return socketPath(address);
  return `${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}
