import type { ObservedGrant } from '../model/observed';
import { PUBLIC } from '../model/role';

/** A column of type `aclitem[]`, cast to `text[]`. */
export type Acl = readonly string[] | null;

const PRIVILEGES: Readonly<Record<string, string>> = {
  a: 'INSERT',
  r: 'SELECT',
  w: 'UPDATE',
  d: 'DELETE',
  D: 'TRUNCATE',
  x: 'REFERENCES',
  t: 'TRIGGER',
  X: 'EXECUTE',
  U: 'USAGE',
  C: 'CREATE',
  T: 'TEMPORARY',
  c: 'CONNECT',
  m: 'MAINTAIN',
};

/** `grantee=privileges/grantor`. A name with any of these signs in it is quoted, and PUBLIC has none. */
const ITEM = /^("(?:[^"]|"")*"|[^=]*)=([^/]*)\/(.*)$/s;

const unquoted = (name: string): string =>
  name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name;

/** What `aclexplode` gives, at less cost. A privilege that only a later PostgreSQL has is passed over. */
export function parseAcl(acl: Acl, owner: string): ObservedGrant[] {
  return (acl ?? []).flatMap((item) => {
    const [, to = '', letters = '', by = ''] = ITEM.exec(item) ?? [];
    const [grantee, grantor] = [to === '' ? PUBLIC : unquoted(to), unquoted(by)];
    return (letters.match(/\w\*?/g) ?? []).flatMap((code) => {
      const privilege = PRIVILEGES[code.charAt(0)];
      if (privilege === undefined) return [];
      return { grantee, privilege, grantable: code.endsWith('*'), ...(grantor !== owner && { grantor }) };
    });
  });
}
