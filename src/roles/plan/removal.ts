import type { PrivilegedObject } from '../inspect/contents';
import { BOOTSTRAP_OID, type ObservedServer } from '../model/observed';
import type { Change } from '../model/report';
import type { Step } from '../model/steps';
import type { Leaver, Wanted } from '../model/wanted';

/** A removal in the order of its stages. Each stage can be run again, so a removal that is cut short resumes. */
export interface Removal {
  readonly leaver: Leaver;
  readonly lockOut: Change;
  readonly endSessions: Change;
  /** Its databases and tablespaces, which REASSIGN OWNED would give to the heir of whichever database came first. */
  readonly handOverShared: Change;
  /** The databases to visit. */
  readonly footprint: readonly string[];
  readonly drop: Change;
}

/** Never a superuser, as whom the leaver's SECURITY DEFINER functions would then run. */
function heirIn(database: string, leaver: Leaver, wanted: Wanted, observed: ObservedServer): string {
  const family = wanted.databases.get(database);
  if (family) return family.owner;
  const owner = observed.roles.get(observed.databases.get(database)?.owner ?? '');
  if (!owner || owner.attributes.superuser || owner === observed.operator) return leaver.heir;
  const isPlanned = owner.mark?.manager === wanted.manager && owner.mark.kind !== 'instance';
  if (!isPlanned) return owner.name;
  const planned = wanted.roles.get(owner.name);
  const leavingOwner = wanted.leavers.find(({ current }) => current === owner);
  return leavingOwner?.heir ?? (planned?.attributes.superuser ? leaver.heir : owner.name);
}

/** From 16, the memberships that a role granted go with it, unless they are granted anew. */
function regrantsByGrantor(wanted: Wanted, observed: ObservedServer): Map<string, Step[]> {
  const regrants = new Map(wanted.leavers.map(({ current }): [string, Step[]] => [current.name, []]));
  if (observed.majorVersion < 16) return regrants;
  for (const { name: member, memberOf } of observed.roles.values()) {
    if (regrants.has(member) || wanted.roles.has(member)) continue;
    for (const { role, grantor, ...options } of memberOf) {
      const hasOwn = memberOf.some(
        (other) => other.role === role && observed.roles.get(other.grantor)?.oid === BOOTSTRAP_OID,
      );
      if (!regrants.has(role) && !hasOwn)
        regrants.get(grantor)?.push({ kind: 'grant-role', role, member, options });
    }
  }
  return regrants;
}

export function planRemovals(
  wanted: Wanted,
  observed: ObservedServer,
  maintenanceDatabase: string,
): Removal[] {
  if (wanted.leavers.length === 0) return [];
  const regrants = regrantsByGrantor(wanted, observed);
  const { operator } = observed;
  const shared = [
    ...[...observed.databases.values()].map(
      ({ name, owner }) => ({ kind: 'database', name, owner }) as const,
    ),
    ...[...observed.tablespaces].map(([name, owner]) => ({ kind: 'tablespace', name, owner }) as const),
  ].filter(({ owner }) => regrants.has(owner));

  return wanted.leavers.map((leaver) => {
    const { current, name: role, subject, mark } = leaver;
    const lockOut: Step[] = [];
    if (current.attributes.login) {
      lockOut.push({
        kind: 'alter-role',
        role: current.name,
        attributes: { login: false },
        before: { login: true },
      });
    }
    if (role !== current.name) lockOut.push({ kind: 'rename-role', role, from: current.name });
    if (mark) lockOut.push({ kind: 'mark-role', role, mark });
    if (
      !operator.attributes.superuser &&
      !operator.memberOf.some((grant) => grant.role === current.name && grant.inherit)
    ) {
      lockOut.push({
        kind: 'grant-role',
        role,
        member: operator.name,
        options: { inherit: true, set: true },
      });
    }
    const handOverShared = shared
      .filter(({ owner }) => owner === current.name)
      .map(({ kind, name }): Step => {
        const to = (kind === 'database' ? wanted.databases.get(name)?.owner : undefined) ?? leaver.heir;
        return { kind: 'change-owner', target: { kind, name }, from: role, to };
      });
    const drop: Step[] = [
      ...(regrants.get(current.name) ?? []),
      { kind: 'hand-over', role, heir: heirIn(maintenanceDatabase, leaver, wanted, observed) },
      { kind: 'drop-role', role },
    ];
    return {
      leaver,
      lockOut: { subject, steps: lockOut },
      endSessions: { subject, steps: [{ kind: 'end-sessions', role }] },
      handOverShared: { subject, steps: handOverShared },
      footprint: current.footprint,
      drop: { subject, database: maintenanceDatabase, steps: drop },
    };
  });
}

/** What a leaver's removal does inside one database. */
export function planHandOver(
  leaver: Leaver,
  database: string,
  privileged: readonly PrivilegedObject[],
  wanted: Wanted,
  observed: ObservedServer,
): Change {
  const { name: role, subject, pgbouncerSchema: schema } = leaver;
  const toOperator = privileged
    .filter(({ owner }) => owner === role)
    .map(({ type, identity }): Step => ({
      kind: 'change-owner',
      target: { kind: 'object', type, identity },
      from: role,
      to: observed.operator.name,
    }));
  return {
    subject,
    database,
    steps: [
      ...(schema === undefined ? [] : [{ kind: 'drop-pgbouncer-schema', schema } as const]),
      ...toOperator,
      { kind: 'hand-over', role, heir: heirIn(database, leaver, wanted, observed) },
    ],
  };
}
