import { isSocket } from './address';
import type { Address } from './server';

export interface UriParts {
  readonly user: string;
  readonly password?: string;
  readonly addresses: readonly Address[];
  readonly database: string;
  readonly parameters?: Readonly<Record<string, string>>;
}

const encode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);

/**
 * libpq decodes every escape in the path, but node-postgres none of `$&+,/:;=@?#`, so these stay as they are
 * where they can. `?`, `#` and a `/` beside a dot segment cannot: such a name is right for libpq alone.
 */
function encodeDatabase(name: string): string {
  const path = encode(name).replace(/%(24|26|2B|2C|3A|3B|3D|40)/g, decodeURIComponent);
  return /(^|\/)\.\.?(\/|$)/.test(name) ? path : path.replaceAll('%2F', '/');
}

function encodeAddress(address: Address): string {
  const { host, port } = address;
  return host.includes(':') && !isSocket(address)
    ? `[${host.replace('%', '%25')}]:${port}`
    : `${encode(host)}:${port}`;
}

/** A `postgresql://` URI in which every part stays text. */
export function connectionUri({ user, password, addresses, database, parameters = {} }: UriParts): string {
  const login = password === undefined ? encode(user) : `${encode(user)}:${encode(password)}`;
  const query = Object.entries(parameters).map(([name, value]) => `${encode(name)}=${encode(value)}`);
  const uri = `postgresql://${login}@${addresses.map(encodeAddress).join(',')}/${encodeDatabase(database)}`;
  return query.length === 0 ? uri : `${uri}?${query.join('&')}`;
}
