import type { ObservedContents, ObservedGrant } from '../model/observed';
import { ALL_PRIVILEGES } from '../model/privileges';
import { PUBLIC } from '../model/role';
import type { ServerContext } from './database-context';
import { afterOwnerChange } from './grants';

// An apply looks into a database after it has changed the roles. A plan must work out what it would see.

const grants = (grantee: string, privileges: readonly string[]): ObservedGrant[] =>
  privileges.map((privilege) => ({ grantee, privilege, grantable: false }));

const PUBLIC_SCHEMA = { type: 'SCHEMA', identity: 'public', schema: 'public', name: 'public' };
const STOCK_TEMPLATE = {
  objects: [{ ...PUBLIC_SCHEMA, owner: 'pg_database_owner', foreign: false, follows: false, grants: [] }],
  defaultPrivileges: [],
  guardedFunctions: [],
  helpers: [],
};

/** What a database that is yet to be created will hold. */
export const newDatabaseContents = (
  owner: string,
  template: ObservedContents | undefined,
): ObservedContents => ({
  ...(template ?? STOCK_TEMPLATE),
  owner,
  grants: [...grants(owner, ALL_PRIVILEGES.DATABASE), ...grants(PUBLIC, ['TEMPORARY', 'CONNECT'])],
});

/** What a database will hold once roles are renamed, and leavers and clients have handed over. */
export function afterRoleChanges(
  { wanted, leaving }: ServerContext,
  name: string,
  now: ObservedContents,
): ObservedContents {
  const renamed = (role: string): string => wanted.renames.get(role) ?? role;
  const remaining = <Grant extends ObservedGrant>(list: readonly Grant[]): Grant[] =>
    list
      .map((grant) => ({
        ...grant,
        grantee: renamed(grant.grantee),
        grantor: grant.grantor && renamed(grant.grantor),
      }))
      .filter(({ grantee, grantor = '' }) => !leaving.has(grantee) && !leaving.has(grantor));
  const heir = wanted.databases.get(name)?.owner;
  const settled = <Item extends Pick<ObservedContents, 'owner' | 'grants'>>(
    item: Item,
    yields = false,
  ): Item => {
    const owner =
      heir !== undefined && (yields || leaving.has(renamed(item.owner))) ? heir : renamed(item.owner);
    return { ...item, owner, grants: remaining(afterOwnerChange(item.grants, item.owner, owner)) };
  };
  return {
    ...settled(now, wanted.databasesToHandOver.includes(name)),
    objects: now.objects.map((object) => settled(object)),
    guardedFunctions: now.guardedFunctions.map((guarded) => settled(guarded)),
    defaultPrivileges: remaining(now.defaultPrivileges).map((entry) => ({
      ...entry,
      creator: renamed(entry.creator),
    })),
  };
}
