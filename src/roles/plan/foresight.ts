import { oncePerValue } from '../lists';
import {
  DATABASE_OWNER,
  ORDINARY_OBJECT,
  type ObjectName,
  type ObservedContents,
  type ObservedGrant,
} from '../model/observed';
import { ALL_PRIVILEGES } from '../model/privileges';
import type { ServerContext } from './database-context';
import { afterOwnerChange } from './grants';

// An apply looks into a database after it has changed the roles. A plan must work out what it would see.

const grants = (grantee: string, privileges: readonly string[]): ObservedGrant[] =>
  privileges.map((privilege) => ({ grantee, privilege, grantable: false }));

const PUBLIC_SCHEMA = { oid: 2200, type: 'SCHEMA', identity: 'public', schema: 'public', name: 'public' };
const STOCK_TEMPLATE = {
  objects: [{ ...ORDINARY_OBJECT, ...PUBLIC_SCHEMA, owner: DATABASE_OWNER, grants: [] }],
  defaultPrivileges: [],
  guardedFunctions: [],
  helpers: [],
};

/** What `template0` holds, which nobody can look into. Its built-in functions are those of any other database. */
export const stockContents = (other: ObservedContents): ObservedContents => ({
  ...other,
  ...STOCK_TEMPLATE,
  guardedFunctions: other.guardedFunctions
    .filter(({ ofSetUser }) => !ofSetUser)
    .map((guarded) => ({ ...guarded, grants: grants(guarded.owner, ['EXECUTE']), initialGrantees: [] })),
});

/** What a database that is yet to be created will hold. */
export const newDatabaseContents = (
  owner: string,
  template: ObservedContents | undefined,
): ObservedContents => ({
  ...(template ?? STOCK_TEMPLATE),
  owner,
  users: [],
  grants: grants(owner, ALL_PRIVILEGES.DATABASE),
});

export const objectKey = ({ type, identity }: ObjectName): string => `${type} ${identity}`;

/**
 * What a database will hold once roles are renamed, and leavers and clients have handed over. `heirs` says, by
 * `objectKey`, where a leaver's objects go.
 */
export function afterRoleChanges(
  { wanted, leaving }: ServerContext,
  name: string,
  now: ObservedContents,
  heirs: ReadonlyMap<string, string>,
): ObservedContents {
  const changesHands = wanted.databasesToHandOver.includes(name);
  if (leaving.size + wanted.renames.size === 0 && !changesHands) return now;
  const renamed = (role: string): string => wanted.renames.get(role) ?? role;
  const remaining = <Grant extends ObservedGrant>(list: readonly Grant[]): Grant[] =>
    list
      .map((grant) => ({
        ...grant,
        grantee: renamed(grant.grantee),
        grantor: grant.grantor && renamed(grant.grantor),
      }))
      .filter(({ grantee, grantor = '' }) => !leaving.has(grantee) && !leaving.has(grantor));
  // Thousands of objects share one list of grants, and go on sharing it.
  const rewritten = oncePerValue((list: readonly ObservedGrant[], from, to) =>
    remaining(afterOwnerChange(list, from, to)),
  );
  const settled = <Item extends Pick<ObservedContents, 'owner' | 'grants'>>(
    item: Item,
    heir?: string,
  ): Item => {
    const fallback = leaving.has(renamed(item.owner)) ? wanted.databases.get(name)?.owner : undefined;
    const owner = heir ?? fallback ?? renamed(item.owner);
    return { ...item, owner, grants: rewritten(item.grants, item.owner, owner) };
  };
  return {
    ...settled(now, changesHands ? wanted.databases.get(name)?.owner : undefined),
    users: now.users.map(renamed).filter((role) => !leaving.has(role)),
    objects: now.objects.map((object) => settled(object, heirs.get(objectKey(object)))),
    guardedFunctions: now.guardedFunctions.map((guarded) => settled(guarded)),
    defaultPrivileges: remaining(now.defaultPrivileges).map((entry) => ({
      ...entry,
      creator: renamed(entry.creator),
    })),
  };
}
