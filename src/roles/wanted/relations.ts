import type { Desired, RelationRequest } from '../model/desired';
import { RolesError } from '../model/errors';
import type { RelationPurpose } from '../model/mark';
import { RELATION_ACCESS, quoted, roleNameFault, USER_NAME_FORMAT } from '../model/names';
import type { ObservedRole } from '../model/observed';
import { relationSubject, subjectKey } from '../model/report';
import { DEFAULT_ATTRIBUTES } from '../model/role';
import type { Client } from '../model/wanted';
import { isPooler } from '../pgbouncer/names';
import { AllowedDatabases } from './allowed-databases';
import { claimByName, claimByPrefix, claimFault, type Claims } from './claims';
import type { ManagedDatabases } from './databases';
import type { DeclaredDatabases } from './declared-databases';
import { plainMemberships, type Draft } from './draft';
import { allowedExtraRoles, flagsOf, groupsOf, hasOwnerRights } from './extra-roles';
import type { Families } from './families';
import { checkRequest, prefixOf, type CheckedRequest } from './request';
import type { Trustees } from './trustees';

/** A relation's role that is to exist: as requested, or as it was before a request that is refused. */
export interface Admitted extends CheckedRequest {
  readonly current: ObservedRole | undefined;
  readonly served: boolean;
  /** Of the purpose's extra roles, those that the policy allows today. */
  readonly extraRoles: readonly string[];
  readonly ownerRights: boolean;
  /** Its database is no longer allowed, so the role stays without a login or any right. */
  readonly isBarred?: boolean;
  claims: Claims;
}

const keyOf = (request: { id: number; part?: string }): string => subjectKey(relationSubject(request));

/** Whether a run may change or remove the users of this relation. */
export const isInScope = ({ relations, onlyRelations, liveRelations }: Desired, id: number): boolean =>
  relations !== undefined && (onlyRelations?.includes(id) !== false || liveRelations?.includes(id) === false);

/** Marks as leaving the users whose request is gone, and gives the others by subject key. */
export function sortOutRelationUsers(draft: Draft): Map<string, ObservedRole> {
  const { relations } = draft.desired;
  const keys = new Set<string>();
  for (const request of relations ?? []) {
    if (!Number.isSafeInteger(request.id) || request.id < 0)
      throw new RolesError(`${request.id} is no relation id`);
    keys.add(keyOf(request));
  }
  // A relation that says nothing has not taken back what it said before.
  const silent = new Set(relations?.filter(({ database }) => database === undefined).map(({ id }) => id));
  const staying = new Map<string, ObservedRole>();
  for (const role of draft.ours('relation').sort((a, b) => a.oid - b.oid)) {
    const { mark } = role;
    const inScope = isInScope(draft.desired, mark.id) && !silent.has(mark.id);
    if (inScope && !keys.has(keyOf(mark))) draft.leaving.add(role);
    else if (!staying.has(keyOf(mark))) staying.set(keyOf(mark), role);
  }
  return staying;
}

function admit(
  request: CheckedRequest,
  current: ObservedRole | undefined,
  served: boolean,
  allowed: readonly string[],
): Admitted {
  const { purpose } = request;
  const extraRoles = purpose.extraRoles.filter((value) => allowed.includes(value));
  // The requested and the allowed extra roles must both give an owner's rights: losing a limiting role such as
  // charmed_read must not make an owner of a reader.
  const ownerRights = [purpose.extraRoles, extraRoles].every((list) =>
    hasOwnerRights(list, purpose.entityType),
  );
  return { ...request, current, served, extraRoles, ownerRights, claims: new Map() };
}

/** Checks each request in scope, and claims its databases. Nothing is claimed for one that is refused. */
export function admitRequests(
  draft: Draft,
  users: ReadonlyMap<string, ObservedRole>,
  families: Families,
  declared: DeclaredDatabases,
): Admitted[] {
  const { relations = [], onlyRelations, roles = [] } = draft.desired;
  const allowed = allowedExtraRoles(draft.desired.allowedExtraRoles, draft.observed);
  const allowedDatabases = new AllowedDatabases(draft.desired);
  const spokenFor = new Set(roles.map(({ name }) => name));
  const obstacle = (
    { purpose, userName }: CheckedRequest,
    current: ObservedRole | undefined,
  ): string | undefined => {
    const refusal = allowedDatabases.refusal(purpose.database) ?? declared.obstacle(purpose.database);
    if (refusal !== undefined) return refusal;
    if (userName !== undefined && userName !== current?.name) {
      if (draft.isTaken(userName)) return draft.describeTaken(userName);
      if (spokenFor.has(userName)) return `user name ${quoted(userName)} is taken`;
    }
    return prefixOf(purpose.database) === undefined
      ? claimFault(purpose.database, draft.observed, families)
      : undefined;
  };

  const byKey = new Map<string, RelationRequest>();
  const repeated = new Set<string>();
  for (const request of relations) {
    if (byKey.has(keyOf(request))) repeated.add(keyOf(request));
    if (byKey.get(keyOf(request))?.database === undefined) byKey.set(keyOf(request), request);
  }
  const admitted: Admitted[] = [];
  for (const [key, { database, ...request }] of byKey) {
    const subject = relationSubject(request);
    if (
      database === undefined ||
      onlyRelations?.includes(request.id) === false ||
      draft.refuseIfVetoed(subject)
    )
      continue;
    const current = users.get(key);
    const checked = repeated.has(key)
      ? { refusal: 'the request is listed twice' }
      : checkRequest({ ...request, database }, allowed);
    const refusal = 'refusal' in checked ? checked.refusal : obstacle(checked, current);
    if (refusal !== undefined) {
      draft.refuse(subject, refusal);
      if (!current) continue;
      const purpose = current.mark as RelationPurpose;
      const kept = admit({ purpose }, current, false, allowed);
      const isBarred = allowedDatabases.refusal(purpose.database) !== undefined;
      admitted.push(isBarred ? { ...kept, isBarred, extraRoles: [], ownerRights: false } : kept);
    } else if (
      !('refusal' in checked) &&
      !draft.holdBackForPassword({ subject, current, password: checked.password })
    ) {
      if (checked.userName !== undefined) spokenFor.add(checked.userName);
      const entry = admit(checked, current, true, allowed);
      if (prefixOf(database) === undefined && entry.ownerRights) families.claim(database);
      admitted.push(entry);
    }
  }

  claimDatabases(
    draft,
    admitted.filter(({ isBarred }) => !isBarred),
    families,
    declared.claimed,
  );
  return admitted;
}

/** Owners come first, since they may take a database over. Prefixes come last, and match what the others asked for. */
function claimDatabases(
  { observed, desired }: Draft,
  admitted: readonly Admitted[],
  families: Families,
  declared: Claims,
): void {
  const requested = new Map(declared);
  const allowed = new AllowedDatabases(desired);
  const byName = admitted.filter(({ purpose }) => prefixOf(purpose.database) === undefined);
  for (const entry of byName.sort((a, b) => Number(b.ownerRights) - Number(a.ownerRights))) {
    const { database } = entry.purpose;
    if (claimFault(database, observed, families) !== undefined) continue;
    const family = requested.get(database);
    entry.claims = family
      ? new Map([[database, family]])
      : claimByName(database, entry.ownerRights, observed, families);
    for (const claim of entry.claims) requested.set(...claim);
  }
  for (const entry of admitted) {
    const prefix = prefixOf(entry.purpose.database);
    if (prefix !== undefined) entry.claims = claimByPrefix(prefix, observed, families, requested, allowed);
  }
}

function nameGenerator(draft: Draft, admitted: readonly Admitted[]): (purpose: RelationPurpose) => string {
  const { userNameFormat: format = USER_NAME_FORMAT, roles = [] } = draft.desired;
  // The format must leave room for the longest id, and for the number that a taken name gets.
  const fault = format.includes('{id}')
    ? roleNameFault(format.replaceAll('{id}', '0'.repeat(12)))
    : 'lacks {id}';
  if (fault)
    throw new RolesError(`user-name-format ${quoted(format)} cannot be used: with an id, it ${fault}`);
  const spokenFor = new Set([...roles.map(({ name }) => name), ...admitted.map(({ userName }) => userName)]);
  return (purpose) => {
    const base = isPooler(purpose) ? `relation-${purpose.id}` : format.replaceAll('{id}', String(purpose.id));
    let name = base;
    for (let attempt = 2; draft.isTaken(name) || spokenFor.has(name); attempt++) name = `${base}_${attempt}`;
    return name;
  };
}

export function wantRelationRoles(
  draft: Draft,
  admitted: readonly Admitted[],
  managed: ManagedDatabases,
  families: Families,
  trustees: Trustees,
): Client[] {
  const generateName = nameGenerator(draft, admitted);
  return admitted.map(({ purpose, current, served, extraRoles, ownerRights, claims, ...request }) => {
    const subject = relationSubject(purpose);
    const name = request.userName ?? current?.name ?? generateName(purpose);
    const login = purpose.entityType !== 'GROUP' && !request.isBarred;
    const attributes = { ...DEFAULT_ATTRIBUTES, ...flagsOf(extraRoles), login };
    const staysItself = ownerRights && Object.keys(flagsOf(extraRoles)).length > 0;
    // A user keeps its family while another database has taken the name that it asks for.
    const named = families.named(purpose.database);
    const own = !ownerRights ? [] : named ? [named] : [...claims.values()];
    const memberOf = [
      ...(login ? [RELATION_ACCESS] : []),
      ...groupsOf(extraRoles),
      ...own.flatMap(({ owner, admin, dml }) => (staysItself ? [admin, dml, owner] : [admin, dml])),
      ...(ownerRights ? trustees.groupsFor({ ...purpose, extraRoles }, current) : []),
    ];
    const permissions = purpose.permissions ?? (current?.mark as RelationPurpose | undefined)?.permissions;
    draft.add({
      name,
      subject,
      current,
      mark: { ...purpose, permissions, manager: draft.desired.manager },
      attributes,
      password: request.password,
      memberOf: plainMemberships(memberOf),
      members: draft.operatorAsMember(),
      settings: login ? managed.escalation(memberOf, attributes.superuser) : [],
    });
    const mayCreate = request.permissions?.some(({ privileges }) => privileges.includes('CREATE')) ?? false;
    return {
      subject,
      name,
      served,
      databases: [...claims.keys()],
      ownerRights,
      connects: purpose.entityType !== undefined,
      creates: (staysItself && !isPooler(purpose)) || mayCreate,
      permissions: (served || request.isBarred) && permissions ? (request.permissions ?? []) : undefined,
    };
  });
}
