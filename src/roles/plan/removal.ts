import { CLIENT_MARK } from '../model/mark';
import { nameFault } from '../model/names';
import type { Belongings, ObservedServer } from '../model/observed';
import type { Change } from '../model/report';
import type { Step } from '../model/steps';
import type { Leaver, Wanted } from '../model/wanted';
import type { MembershipPlanner } from './memberships';

/** A removal in the order of its stages. Each stage can be run again, so a removal that is cut short resumes. */
export interface Removal {
  readonly leaver: Leaver;
  readonly lockOut: Change;
  readonly endSessions: Change;
  /**
   * What belongs to no one database, and would go with the first hand-over in any: its databases and tablespaces,
   * and the memberships that it granted.
   */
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
  const { name, attributes } = wanted.roles.get(wanted.renames.get(owner.name) ?? owner.name) ?? owner;
  const leavingOwner = wanted.leavers.find(({ current }) => current === owner);
  return leavingOwner?.heir ?? (attributes.superuser ? leaver.heir : name);
}

/** What tells a client's roles from ours goes with the client, so those that could pass for ours get a mark. */
const lookAlikeSteps = ({ current }: Leaver, { roles }: ObservedServer): Step[] =>
  current.memberOf
    .filter(({ role, admin }) => admin && roles.get(role)?.couldPassForOurs)
    .map(({ role }) => ({ kind: 'mark-role', role, mark: CLIENT_MARK }));

export function planRemovals(
  wanted: Wanted,
  observed: ObservedServer,
  memberships: MembershipPlanner,
  maintenanceDatabase: string,
): Removal[] {
  if (wanted.leavers.length === 0) return [];
  const leaving = new Set(wanted.leavers.map(({ current }) => current.name));
  const { operator } = observed;
  const shared = [
    ...[...observed.databases.values()].map(
      ({ name, owner }) => ({ kind: 'database', name, owner }) as const,
    ),
    ...[...observed.tablespaces].map(([name, owner]) => ({ kind: 'tablespace', name, owner }) as const),
    // One whose name we cannot write is left to REASSIGN OWNED.
  ].filter(({ name, owner }) => leaving.has(owner) && !nameFault(name));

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
      { kind: 'hand-over', role, heir: heirIn(maintenanceDatabase, leaver, wanted, observed) },
      { kind: 'drop-role', role },
    ];
    return {
      leaver,
      lockOut: { subject, steps: lockOut },
      endSessions: { subject, steps: [{ kind: 'end-sessions', role }] },
      handOverShared: {
        subject,
        steps: [...lookAlikeSteps(leaver, observed), ...memberships.regrants(role), ...handOverShared],
      },
      footprint: current.footprint,
      drop: { subject, database: maintenanceDatabase, steps: drop },
    };
  });
}

/** What a leaver's removal does inside one database. */
export function planHandOver(
  leaver: Leaver,
  database: string,
  { privileged, delegated }: Belongings,
  wanted: Wanted,
  observed: ObservedServer,
): Change {
  const { name: role, current, subject, pgbouncerSchema: schema } = leaver;
  const revocations = delegated
    .filter(({ oid }) => oid === current.oid)
    .map(({ type, identity, privilege, grantor }): Step => ({
      kind: 'revoke',
      target: { kind: 'object', type, identity },
      privileges: [privilege],
      grantee: role,
      grantor,
    }));
  const toOperator = privileged
    .filter(({ oid }) => oid === current.oid)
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
      ...revocations,
      ...toOperator,
      { kind: 'hand-over', role, heir: heirIn(database, leaver, wanted, observed) },
    ],
  };
}
