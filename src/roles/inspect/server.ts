import type { Session } from '../connection/session';
import { RolesError } from '../model/errors';
import { parseMark } from '../model/mark';
import {
  type ObservedDatabase,
  type ObservedMembership,
  type ObservedRole,
  type ObservedServer,
} from '../model/observed';
import type { Attributes, Setting } from '../model/role';
import { toSetting } from '../model/settings';
import { looksLikePgbouncers } from '../pgbouncer/names';
import { disownClientRoles, type RoleDraft } from './client-roles';
import * as queries from './server-queries';

interface Facts {
  version: string;
  major: number;
  operator: string;
  superuser: boolean;
  readsVerifiers: boolean;
  scramIterations: number;
}
type RoleRow = Attributes & { oid: number; name: string; verifier?: string | null; comment: string | null };
type MembershipRow = Record<'role' | 'member' | 'grantor', number> & {
  admin: boolean;
  inherit: boolean | null;
  set: boolean;
};
type Catalogs = [
  roles: RoleRow[],
  memberships: MembershipRow[],
  settings: { role: number; database: number; entries: string[] }[],
  databases: (Omit<ObservedDatabase, 'owner'> & { oid: number; owner: number })[],
  tablespaces: { name: string; owner: number }[],
  settable?: { name: string }[],
];
type Draft = RoleDraft & {
  memberOf: ObservedMembership[];
  settings: Setting[];
  footprint: string[];
};

function draftRole(row: RoleRow): Draft {
  // Naming each field is several times quicker than a rest pattern.
  return {
    oid: row.oid,
    name: row.name,
    attributes: {
      superuser: row.superuser,
      createdb: row.createdb,
      createrole: row.createrole,
      inherit: row.inherit,
      login: row.login,
      replication: row.replication,
      bypassrls: row.bypassrls,
      connectionLimit: row.connectionLimit,
      validUntil: row.validUntil,
    },
    verifier: row.verifier,
    mark: parseMark(row.comment),
    madeByClient: false,
    memberOf: [],
    settings: [],
    footprint: [],
  };
}

const needsFootprint = ({ mark, name }: ObservedRole): boolean =>
  mark ? mark.kind !== 'instance' && mark.kind !== 'database' : looksLikePgbouncers(name);

/** A role that `isBystander` gets no footprint, to save looking for it. */
export async function observeServer(
  session: Session,
  isBystander: (role: ObservedRole) => boolean = () => false,
): Promise<ObservedServer> {
  const [facts] = (await session.query(queries.FACTS)) as [Facts];
  if (facts.major < 15) throw new RolesError(`PostgreSQL ${facts.version} is too old: 15 or later is needed`);
  const [, roleRows, membershipRows, settingRows, databaseRows, tablespaceRows, settable] =
    (await session.queries(
      [
        // One snapshot for all, or a role made in between would be half seen.
        'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ',
        queries.roles(facts.readsVerifiers),
        queries.memberships(facts.major),
        queries.SETTINGS,
        queries.DATABASES,
        queries.TABLESPACES,
        ...(facts.superuser ? [] : [queries.SETTABLE]),
      ].join(';'),
    )) as [unknown[], ...Catalogs];

  const byOid = new Map(roleRows.map((row) => [row.oid, draftRole(row)]));
  const nameOf = (oid: number): string => byOid.get(oid)?.name ?? String(oid);
  const databaseNames = new Map(databaseRows.map(({ oid, name }) => [oid, name]));
  for (const { role, member, grantor, admin, inherit, set } of membershipRows) {
    const draft = byOid.get(member);
    draft?.memberOf.push({
      role: nameOf(role),
      grantor: nameOf(grantor),
      admin,
      inherit: inherit ?? draft.attributes.inherit,
      set,
    });
  }
  for (const { role, database, entries } of settingRows) {
    for (const entry of entries) {
      const at = entry.indexOf('=');
      const name = entry.slice(0, at);
      const setting = toSetting(name, entry.slice(at + 1), databaseNames.get(database));
      byOid.get(role)?.settings.push(name.includes('.') ? { ...setting, name } : setting);
    }
  }
  const roles = new Map([...byOid.values()].map((role) => [role.name, role]));
  disownClientRoles(roles);

  const oids = [...byOid.values()]
    .filter((role) => needsFootprint(role) && !isBystander(role))
    .map(({ oid }) => oid);
  const footprints =
    oids.length === 0
      ? []
      : await session.query<{ role: number; database: number }>(queries.FOOTPRINTS, [oids]);
  for (const { role, database } of footprints) {
    const name = databaseNames.get(database);
    if (name !== undefined) byOid.get(role)?.footprint.push(name);
  }

  return {
    version: facts.version,
    majorVersion: facts.major,
    operator: roles.get(facts.operator) as ObservedRole,
    roles,
    databases: new Map(
      databaseRows.map(({ name, owner, isTemplate, allowsConnections }) => [
        name,
        { name, owner: nameOf(owner), isTemplate, allowsConnections },
      ]),
    ),
    tablespaces: new Map(tablespaceRows.map(({ name, owner }) => [name, nameOf(owner)])),
    settable: new Set(settable?.map(({ name }) => name)),
    scramIterations: facts.scramIterations,
  };
}
