import type { Session } from '../connection/session';
import { RolesError } from '../model/errors';
import { isShared } from '../model/mark';
import { commentReader, type CommentedRole, type ReadComment } from '../model/mark-copies';
import {
  type ObservedDatabase,
  type ObservedMembership,
  type ObservedRole,
  type ObservedServer,
} from '../model/observed';
import type { Attributes, Setting } from '../model/role';
import { toSetting } from '../model/settings';
import { looksLikePgbouncers } from '../pgbouncer/names';
import { parseAcl, type Acl } from '../sql/acl';
import { disownClientRoles, type RoleDraft } from './client-roles';
import * as queries from './server-queries';

interface Facts {
  version: string;
  major: number;
  operator: string;
  superuser: boolean;
  readsVerifiers: boolean;
  scramIterations: number;
  today: string;
  hasPreparedTransactions: boolean;
}
/** The lists are in the same order. */
interface RoleNames {
  oids: number[];
  names: string[];
}
interface AlikeRoles extends RoleNames, Attributes {
  verifiers: (string | null)[] | null;
}
interface CommentRow {
  comment: string;
  oids: number[];
}
/** The lists are in the same order. Before 16, a membership has no `inherit` of its own. */
interface AlikeMemberships {
  grantor: number;
  admin: boolean;
  inherit: boolean | null;
  set: boolean;
  roles: number[];
  members: number[];
}
interface RoleRow extends CommentedRole {
  attributes: Attributes;
  verifier: string | null | undefined;
}
type UseRow = { role: number; database: number; inPolicy: boolean };
type Catalogs = [
  roles: AlikeRoles[],
  comments: CommentRow[],
  memberships: AlikeMemberships[],
  settings: { role: number; database: number; entry: string }[],
  databases: (Omit<ObservedDatabase, 'owner' | 'grants'> & { owner: number; acl: Acl })[],
  tablespaces: { name: string; owner: number }[],
  settable?: { name: string }[],
];
type Draft = RoleDraft & {
  memberOf: ObservedMembership[];
  settings: Setting[];
  usedDatabases: string[];
};

function commentsByOid(rows: readonly CommentRow[]): Map<number, string> {
  const comments = new Map<number, string>();
  for (const { comment, oids } of rows) for (const oid of oids) comments.set(oid, comment);
  return comments;
}

/** Gives one row for each role, oldest first. */
const oneByOne = (groups: readonly AlikeRoles[], comments: ReadonlyMap<number, string>): RoleRow[] =>
  groups
    .flatMap(({ oids, names, verifiers, ...attributes }) =>
      oids.map((oid, at) => ({
        oid,
        name: names[at] as string,
        comment: comments.get(oid) ?? null,
        verifier: verifiers?.[at],
        attributes,
      })),
    )
    .sort((a, b) => a.oid - b.oid);

function draftRole(row: RoleRow, { mark, markIsLost, comment }: ReadComment): Draft {
  return {
    oid: row.oid,
    name: row.name,
    attributes: row.attributes,
    verifier: row.verifier,
    mark,
    markIsLost,
    comment,
    madeByClient: false,
    memberOf: [],
    settings: [],
    usedDatabases: [],
    isInPolicies: false,
  };
}

export async function observeComments(session: Session): Promise<CommentedRole[]> {
  const [, [{ oids, names }], rows] = (await session.queries(
    [queries.ONE_SNAPSHOT, queries.ROLE_NAMES, queries.COMMENTS].join(';'),
  )) as [unknown[], [RoleNames], CommentRow[]];
  const comments = commentsByOid(rows);
  return oids.map((oid, at) => ({ oid, name: names[at] as string, comment: comments.get(oid) ?? null }));
}

const mayBeRemoved = ({ mark, name }: ObservedRole): boolean =>
  mark ? !isShared(mark) : looksLikePgbouncers(name);

/**
 * Reads all that the server's databases share. A role that `isBystander` gets no `usedDatabases`, which are costly to
 * find.
 */
export async function observeServer(
  session: Session,
  isBystander: (role: ObservedRole) => boolean = () => false,
): Promise<ObservedServer> {
  const [facts] = (await session.query(queries.FACTS)) as [Facts];
  if (facts.major < 15) throw new RolesError(`PostgreSQL ${facts.version} is too old: 15 or later is needed`);
  const [, , alikeRoles, comments, alikeMemberships, settingRows, databaseRows, tablespaceRows, settable] =
    (await session.queries(
      [
        queries.ONE_SNAPSHOT,
        queries.WITHOUT_SORTING,
        queries.roles(facts.readsVerifiers),
        queries.COMMENTS,
        queries.memberships(facts.major),
        queries.SETTINGS,
        queries.DATABASES,
        queries.TABLESPACES,
        ...(facts.superuser ? [] : [queries.SETTABLE]),
      ].join(';'),
    )) as [unknown[], unknown[], ...Catalogs];

  const roleRows = oneByOne(alikeRoles, commentsByOid(comments));
  const readComment = commentReader(roleRows);
  const byOid = new Map<number, Draft>();
  const roles = new Map<string, Draft>();
  for (const row of roleRows) {
    const draft = draftRole(row, readComment(row));
    byOid.set(row.oid, draft);
    roles.set(row.name, draft);
  }
  const nameOf = (oid: number): string => byOid.get(oid)?.name ?? String(oid);
  const databaseNames = new Map(databaseRows.map(({ oid, name }) => [oid, name]));
  for (const { roles: groups, members, admin, inherit, set, ...row } of alikeMemberships) {
    const grantor = nameOf(row.grantor);
    members.forEach((member, at) => {
      const draft = byOid.get(member);
      const role = nameOf(groups[at] as number);
      draft?.memberOf.push({ role, grantor, admin, inherit: inherit ?? draft.attributes.inherit, set });
    });
  }
  for (const { role, database, entry } of settingRows) {
    const at = entry.indexOf('=');
    const name = entry.slice(0, at);
    const setting = toSetting(name, entry.slice(at + 1), databaseNames.get(database));
    byOid.get(role)?.settings.push(name.includes('.') ? { ...setting, name } : setting);
  }
  disownClientRoles(roles);

  const oids = [...byOid.values()]
    .filter((role) => mayBeRemoved(role) && !isBystander(role))
    .map(({ oid }) => oid);
  const uses = oids.length === 0 ? [] : await session.query<UseRow>(queries.USED_DATABASES, [oids.join()]);
  for (const { role, database, inPolicy } of uses) {
    const [draft, name] = [byOid.get(role) as Draft, databaseNames.get(database)];
    if (name !== undefined && !draft.usedDatabases.includes(name)) draft.usedDatabases.push(name);
    draft.isInPolicies ||= inPolicy;
  }

  return {
    version: facts.version,
    majorVersion: facts.major,
    operator: roles.get(facts.operator) as ObservedRole,
    roles,
    comments: roleRows,
    databases: new Map(
      databaseRows.map(({ oid, name, owner, isTemplate, allowsConnections, connectionLimit, acl }) => [
        name,
        {
          oid,
          name,
          owner: nameOf(owner),
          isTemplate,
          allowsConnections,
          connectionLimit,
          grants: parseAcl(acl, nameOf(owner)),
        },
      ]),
    ),
    tablespaces: new Map(tablespaceRows.map(({ name, owner }) => [name, nameOf(owner)])),
    settable: new Set(settable?.map(({ name }) => name)),
    scramIterations: facts.scramIterations,
    today: facts.today,
    hasPreparedTransactions: facts.hasPreparedTransactions,
  };
}
