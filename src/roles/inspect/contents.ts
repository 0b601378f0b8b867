import type { Session } from '../connection/session';
import {
  ORDINARY_OBJECT,
  type DefaultPrivilegeTarget,
  type ObservedContents,
  type ObservedDefaultPrivilege,
  type ObservedObject,
} from '../model/observed';
import { PUBLIC } from '../model/role';
import { parseAcl, sharingAclParser, type Acl } from '../sql/acl';
import * as queries from './contents-queries';
import { FUNCTIONS, sortOutFunctions, type FunctionRow } from './functions';

export interface DefaultsRow {
  creator: string;
  schema: string | null;
  kind: string;
  acl: Acl;
}
interface DatabaseRow {
  owner: string;
  acl: Acl;
  hasOtherOwners: boolean;
  hasRelations: boolean;
}
/** A query leaves out the fields in which its objects are all ordinary. */
type ObjectRow = Omit<ObservedObject, keyof typeof ORDINARY_OBJECT | 'grants'> &
  Partial<ObservedObject> & { acl: Acl };
type Catalogs = [
  database: [DatabaseRow],
  functions: FunctionRow[],
  defaults?: DefaultsRow[],
  schemas?: ObjectRow[],
];

/**
 * How far to look: at `access` to the database alone, or at `all` objects too. Where the right role owns the database,
 * `upkeep` is enough. It leaves out that role's functions, types and the like, on which we grant nothing.
 */
export type Depth = 'access' | 'upkeep' | 'all';

const DEFAULT_TARGETS: Readonly<Record<string, DefaultPrivilegeTarget>> = {
  r: 'TABLES',
  S: 'SEQUENCES',
  n: 'SCHEMAS',
  f: 'FUNCTIONS',
  T: 'TYPES',
};

export function defaultPrivilegesOf({ creator, schema, kind, acl }: DefaultsRow): ObservedDefaultPrivilege[] {
  const on = DEFAULT_TARGETS[kind];
  return on ? parseAcl(acl, creator).map((grant) => ({ ...grant, creator, schema, on })) : [];
}

/** A new session spends longer on planning a query than on running it, so none is sent that can find nothing. */
async function observeObjects(session: Session, database: DatabaseRow, depth: Depth): Promise<ObjectRow[]> {
  const needed = [
    ...(database.hasRelations ? [queries.RELATIONS, queries.RELATION_ACLS] : []),
    ...(depth === 'all' || database.hasOtherOwners ? [queries.otherObjects(depth === 'all')] : []),
  ];
  if (depth === 'access' || needed.length === 0) return [];
  const results = await session.queries(needed.join(';'));
  if (!database.hasRelations) return results.flat() as ObjectRow[];
  const [relations, lists, others = []] = results as [
    Omit<ObjectRow, 'acl'>[],
    { acl: Acl; relations: number[] }[],
    ObjectRow[]?,
  ];
  const acls = new Map(lists.flatMap(({ acl, relations: oids }) => oids.map((oid) => [oid, acl] as const)));
  // A relation that has no list was dropped between the two queries.
  const present = relations.filter(({ oid }) => acls.has(oid));
  return [...present.map((row) => Object.assign(row, { acl: acls.get(row.oid) ?? null })), ...others];
}

export async function observeContents(session: Session, depth: Depth): Promise<ObservedContents> {
  const [[database], functions, defaults = [], schemas = []] = (await session.queries(
    [
      queries.DATABASE,
      FUNCTIONS,
      ...(depth === 'access' ? [] : [queries.DEFAULT_PRIVILEGES, queries.SCHEMAS]),
    ].join(';'),
  )) as Catalogs;
  const objects = [...schemas, ...(await observeObjects(session, database, depth))];
  const grants = parseAcl(database.acl, database.owner);
  const isOpen = grants.some(({ grantee }) => grantee === PUBLIC);
  const users = isOpen ? await session.query<{ name: string }>(queries.USERS) : [];
  const grantsOf = sharingAclParser();
  return {
    owner: database.owner,
    users: users.map(({ name }) => name),
    grants,
    objects: objects.map(({ acl, ...object }) => ({
      ...ORDINARY_OBJECT,
      ...object,
      grants: grantsOf(acl, object.owner),
    })),
    defaultPrivileges: defaults.flatMap(defaultPrivilegesOf),
    ...sortOutFunctions(functions),
  };
}
