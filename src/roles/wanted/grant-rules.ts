import { grantKind } from '../checks/grant-faults';
import type { DeclaredGrant, DeclaredRole, Names } from '../model/desired';
import type { Grantee, GrantRule } from '../model/grant-rules';
import type { ObservedRole, ObservedServer } from '../model/observed';
import { DML_PRIVILEGES, EVERY, PRIVILEGES_ON, privilegeWord } from '../model/privileges';
import type { Client } from '../model/wanted';
import type { Draft } from './draft';

const ACCESS = {
  read: { privileges: ['SELECT'], sequencePrivileges: ['SELECT'] },
  write: { privileges: DML_PRIVILEGES.TABLE, sequencePrivileges: DML_PRIVILEGES.SEQUENCE },
};

const listOf = (names: Names | undefined): string[] | undefined =>
  names === undefined ? undefined : [names].flat();

function privilegesOf(grant: DeclaredGrant, majorVersion: number): string[] {
  const all = PRIVILEGES_ON[grantKind(grant)].filter((each) => each !== 'MAINTAIN' || majorVersion >= 17);
  const words = (grant.privileges ?? []).map(privilegeWord);
  return [...new Set(words.flatMap((word) => (word === 'ALL' ? all : word)))];
}

/** The grant must be free of faults. */
function toGrantRule(grant: DeclaredGrant, majorVersion: number): GrantRule {
  const innermost = grantKind({ ...grant, columns: undefined }) as GrantRule['kind'];
  const namesObjects = innermost !== 'database' && innermost !== 'schema';
  const isAccessToAll = grant.access !== undefined && !namesObjects;
  return {
    databases: [grant.database].flat(),
    kind: isAccessToAll ? 'table' : innermost,
    schemas: listOf(grant.schema),
    names: isAccessToAll ? [EVERY] : namesObjects ? (listOf(grant[innermost]) ?? []) : [],
    columns: grant.columns,
    ...(grant.access ? ACCESS[grant.access] : { privileges: privilegesOf(grant, majorVersion) }),
    except: grant.except ?? [],
    grantOption: grant.grantOption ?? false,
    implied: grant.implied ?? true,
  };
}

/** Why the server cannot give what a role's grants ask for, if so. */
export function grantsRefusal({ grants = [] }: DeclaredRole, majorVersion: number): string | undefined {
  const isTooNew =
    majorVersion < 17 && grants.some(({ privileges }) => privileges?.map(privilegeWord).includes('MAINTAIN'));
  return isTooNew ? 'the privilege MAINTAIN needs PostgreSQL 17 or later' : undefined;
}

/** For a role's mark: the databases that its grants name, and those that they used to name and that still exist. */
export function grantsIn(
  { grants = [] }: DeclaredRole,
  current: ObservedRole | undefined,
  { databases }: ObservedServer,
): string[] | undefined {
  const before = current?.mark?.kind === 'declared' ? (current.mark.grantsIn ?? []) : [];
  if (before.length + grants.length === 0) return undefined;
  const names = new Set([
    ...before.filter((name) => name === EVERY || databases.has(name)),
    ...grants.flatMap(({ database }) => database),
  ]);
  return names.size > 0 ? [...names].sort() : undefined;
}

/** The declared roles that have `grants`, and are not refused. */
export function declaredGrantees({ desired, observed, roles }: Draft): Grantee[] {
  return (desired.roles ?? []).flatMap(({ name, grants }) => {
    const mark = roles.get(name)?.mark;
    if (!grants || mark?.kind !== 'declared') return [];
    const rules = grants.map((grant) => toGrantRule(grant, observed.majorVersion));
    return { role: name, databases: mark.grantsIn ?? [], rules, isEntity: false };
  });
}

/** An entity that has, or has had, permissions. They are exact in its databases and wherever it holds anything. */
export function entityGrantee(
  { name, databases, permissions }: Client,
  current: ObservedRole | undefined,
): Grantee | undefined {
  if (!permissions) return undefined;
  const rules = permissions.flatMap(({ type, name: resource, privileges }): GrantRule[] => {
    if (type === 'DATABASE') return [];
    const kind = type.toLowerCase() as GrantRule['kind'];
    // A name without a schema is in public, even `*`.
    const names =
      kind === 'schema'
        ? { schemas: [resource], names: [] }
        : { names: [resource === EVERY ? 'public.*' : resource] };
    return [{ databases, kind, ...names, privileges, except: [], grantOption: false, implied: true }];
  });
  return { role: name, databases: [...databases, ...(current?.usedDatabases ?? [])], rules, isEntity: true };
}
