import { declarationFaults } from '../checks/declaration-faults';
import type { DeclaredMembership, DeclaredRole } from '../model/desired';
import { isShared } from '../model/mark';
import { quoted } from '../model/names';
import type { ObservedRole } from '../model/observed';
import { DEFAULT_ATTRIBUTES, type Attributes, type MembershipOptions, type Setting } from '../model/role';
import { toSettings } from '../model/settings';
import type { Memberships, WantedRole } from '../model/wanted';
import { creatorsToJoin, operatorAsCreator } from './creating-roles';
import type { ManagedDatabases } from './databases';
import { declaredGraph, type DeclaredNode } from './declared-graph';
import type { Draft } from './draft';
import { grantsIn, grantsRefusal } from './grant-rules';
import { liveCycles } from './live-cycles';

export function sortOutDeclaredRoles(draft: Draft): void {
  const { roles } = draft.desired;
  if (!roles) return;
  const names = new Set(roles.map(({ name }) => name));
  for (const { renamedFrom } of roles) if (renamedFrom !== undefined) names.add(renamedFrom);
  for (const role of draft.ours('declared')) if (!names.has(role.name)) draft.leaving.add(role);
}

/** In the form in which the server's value is read, with the microseconds that a Date would drop. */
function canonicalTime(time: string): string {
  if (time.endsWith('infinity')) return time;
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? '';
  const seconds = new Date(time.replace(/\.\d+/, '')).toISOString().slice(0, -'.000Z'.length);
  return `${seconds}.${fraction.padEnd(6, '0').slice(0, 6)}Z`;
}

const attributesOf = (role: DeclaredRole): Attributes => ({
  superuser: role.superuser ?? DEFAULT_ATTRIBUTES.superuser,
  createdb: role.createdb ?? DEFAULT_ATTRIBUTES.createdb,
  createrole: role.createrole ?? DEFAULT_ATTRIBUTES.createrole,
  inherit: role.inherit ?? DEFAULT_ATTRIBUTES.inherit,
  login: role.login ?? DEFAULT_ATTRIBUTES.login,
  replication: role.replication ?? DEFAULT_ATTRIBUTES.replication,
  bypassrls: role.bypassrls ?? DEFAULT_ATTRIBUTES.bypassrls,
  connectionLimit: role.connectionLimit ?? DEFAULT_ATTRIBUTES.connectionLimit,
  validUntil: canonicalTime(role.validUntil ?? DEFAULT_ATTRIBUTES.validUntil),
});

function settingsOf({ settings, databaseSettings }: DeclaredRole): Setting[] {
  const everywhere = settings ? toSettings(settings) : [];
  if (!databaseSettings) return everywhere;
  return everywhere.concat(
    Object.entries(databaseSettings).flatMap(([database, values]) => toSettings(values, database)),
  );
}

const optionsOf = (
  { admin, inherit, set }: DeclaredMembership,
  memberInherits: boolean,
): MembershipOptions => ({
  admin: admin ?? false,
  inherit: inherit ?? memberInherits,
  set: set ?? true,
});

/** The role that a declaration is about, if it exists, or why it cannot be ours. */
function findCurrent(
  draft: Draft,
  { name, renamedFrom, adopt, password }: DeclaredRole,
): ObservedRole | undefined | string {
  const mayTake = (role: ObservedRole): boolean =>
    draft.isOurs(role, 'declared') || (!!adopt && !role.mark && !role.madeByClient);
  const holder = draft.holder(name);
  const former = renamedFrom === undefined ? undefined : draft.holder(renamedFrom);
  if (holder && former && draft.isOurs(former, 'declared')) {
    return `both ${quoted(name)} and its former name ${quoted(former.name)} exist: take away renamed-from to remove the old role`;
  }
  const current = holder ?? former;
  if (current === draft.observed.operator) return 'it is the role that we connect as';
  if (draft.roles.has(name)) return draft.describeTaken(name);
  if (current && !mayTake(current)) {
    const hint = current.mark || current.madeByClient ? '' : ': add "adopt: true" to take it over';
    return draft.describeTaken(current.name) + hint;
  }
  // An MD5 hash is salted with the role's name.
  const keepsHash =
    !password ||
    password.kind === 'unreadable' ||
    (password.kind === 'verifier' && password.text === current?.verifier);
  if (!holder && former?.verifier?.startsWith('md5') && keepsHash) {
    return 'renaming would clear its MD5 password: give the password in clear text, or a new verifier';
  }
  return current;
}

function referenceFault(
  draft: Draft,
  { role, memberOf, outsideMembers }: DeclaredNode,
  managed: ManagedDatabases,
  declared: ReadonlySet<string>,
): string | undefined {
  const isMissing = ({ name }: DeclaredMembership): boolean => !draft.isTaken(name);
  const missing = memberOf.find(isMissing) ?? outsideMembers.find(isMissing);
  if (missing) return `role ${quoted(missing.name)} does not exist`;
  const refused = memberOf.find(
    ({ name }) =>
      declared.has(name) && !draft.roles.has(name) && !draft.isOurs(draft.holder(name), 'declared'),
  );
  if (refused) return `its group ${quoted(refused.name)} is refused`;
  const builtIn = outsideMembers.find(({ name }) => isShared(draft.roles.get(name)?.mark));
  if (builtIn) return `${quoted(builtIn.name)} cannot be a member: its memberships are fixed`;
  if (!role.databaseSettings) return undefined;
  const database = Object.keys(role.databaseSettings).find(
    (name) => !draft.observed.databases.has(name) && !managed.families.has(name),
  );
  return database === undefined ? undefined : `database ${quoted(database)} does not exist`;
}

const inherits = (draft: Draft, name: string): boolean =>
  (draft.roles.get(name) ?? draft.holder(name))?.attributes.inherit ?? true;

/** Before 16, a membership has no options of its own: it can be SET, and is inherited if its member has INHERIT. */
function optionsRefusal(draft: Draft, { role, memberOf, outsideMembers }: DeclaredNode): string | undefined {
  if (draft.observed.majorVersion >= 16) return undefined;
  const isTooNew = ({ inherit, set }: DeclaredMembership, memberInherits: boolean): boolean =>
    set === false || (inherit ?? memberInherits) !== memberInherits;
  const tooNew =
    memberOf.find((membership) => isTooNew(membership, role.inherit ?? true)) ??
    outsideMembers.find((member) => isTooNew(member, inherits(draft, member.name)));
  return (
    tooNew && `"inherit" and "set" on the membership with ${quoted(tooNew.name)} need PostgreSQL 16 or later`
  );
}

function membersOf(
  draft: Draft,
  node: DeclaredNode,
  current: ObservedRole | undefined,
  creates: boolean,
): Memberships | undefined {
  if (!creates && node.outsideMembers.length === 0) return undefined;
  const members = new Map(creates ? operatorAsCreator(draft, node, current) : []);
  for (const member of node.outsideMembers)
    members.set(member.name, optionsOf(member, inherits(draft, member.name)));
  return members.size > 0 ? members : undefined;
}

const namesOrNothing = (list: readonly DeclaredMembership[]): string[] | undefined =>
  list.length > 0 ? list.map(({ name }) => name).sort() : undefined;

function wantedRole(
  draft: Draft,
  node: DeclaredNode,
  current: ObservedRole | undefined,
  creates: boolean,
): WantedRole {
  const { role } = node;
  const attributes = attributesOf(role);
  const memberOf = new Map<string, MembershipOptions>();
  for (const group of node.memberOf) memberOf.set(group.name, optionsOf(group, attributes.inherit));
  return {
    name: role.name,
    subject: { kind: 'role', name: role.name },
    current,
    mark: {
      kind: 'declared',
      manager: draft.desired.manager,
      memberOf: namesOrNothing(node.memberOf.filter(({ name }) => draft.isOutsider(name))),
      members: namesOrNothing(node.outsideMembers),
      grantsIn: grantsIn(role, current, draft.observed),
    },
    attributes,
    password: role.password,
    comment: role.comment,
    memberOf,
    members: membersOf(draft, node, current, creates),
    settings: settingsOf(role),
  };
}

export function wantDeclaredRoles(draft: Draft, managed: ManagedDatabases): void {
  const { roles = [] } = draft.desired;
  const faults = new Map(declarationFaults(roles).map(({ index, message }) => [roles[index]?.name, message]));
  const declared = new Set(roles.map(({ name }) => name));
  const nodes = declaredGraph(roles);
  const cycles = liveCycles(draft, nodes, declared);
  const creating = creatorsToJoin(draft, nodes);
  for (const node of nodes) {
    const { name, password } = node.role;
    const subject = { kind: 'role', name } as const;
    if (draft.refuseIfVetoed(subject)) continue;
    const current =
      faults.get(name) ??
      grantsRefusal(node.role, draft.observed.majorVersion) ??
      referenceFault(draft, node, managed, declared) ??
      cycles.get(name) ??
      findCurrent(draft, node.role);
    if (typeof current === 'string') {
      draft.refuse(subject, current);
      continue;
    }
    if (draft.holdBackForPassword({ subject, password, current })) continue;
    const refusal = optionsRefusal(draft, node);
    if (refusal === undefined) draft.add(wantedRole(draft, node, current, creating.has(name)));
    else draft.refuse(subject, refusal);
  }
}
