import { isShared } from '../model/mark';
import { INTERNAL_ACCESS, quoted } from '../model/names';
import type { ObservedServer } from '../model/observed';
import { subjectKey, type Change, type Subject } from '../model/report';
import type { Step } from '../model/steps';
import type { Client, Family, Wanted, WantedRole } from '../model/wanted';
import type { PasswordVerdicts } from '../passwords/check';
import { Authority, joining } from './authority';
import { demotionNotices } from './demotions';
import { undeclaredProperties } from './declared-database';
import { MembershipPlanner } from './memberships';
import { grantNotices } from './privileges/grantees';
import { planRemovals, type Removal } from './removal';
import { escalatedUserSteps, passwordSteps, roleSteps } from './role';
import { closingNotices, databaseChanges, reusedNameNotices, sharedOwnerNotices } from './server-databases';
import { loginsWithStaleSessions } from './sessions';

/** What planning takes from outside the catalogs of roles. */
export interface Circumstances {
  readonly verdicts: PasswordVerdicts;
  readonly maintenanceDatabase: string;
  /** Why new databases must not be copied from `template1`, if so. */
  readonly templateFault: string | undefined;
}

/** The part of a plan that needs no look inside a database, in the order of its stages. */
export interface ServerPlan {
  readonly sharedRoles: readonly Change[];
  readonly databases: readonly Change[];
  readonly removals: readonly Removal[];
  readonly roles: readonly Change[];
  /** These run once `roles` are committed, or a client could log in again with its old rights. */
  readonly staleSessions: readonly Change[];
  /** By subject key: the requests that the operator may not serve. With any, the plan must be made again. */
  readonly vetoes: ReadonlyMap<string, string>;
  /** What else the operator may not do, and what else an administrator should know. */
  readonly notices: readonly string[];
  readonly authority: Authority;
}

const nonEmpty = (changes: readonly Change[]): Change[] => changes.filter(({ steps }) => steps.length > 0);

function operatorSteps(
  { operatorPassword }: Wanted,
  { operator }: ObservedServer,
  verdicts: PasswordVerdicts,
): Step[] {
  if (!operatorPassword) return [];
  const isInternal = operator.memberOf.some(({ role }) => role === INTERNAL_ACCESS);
  return [
    ...passwordSteps(operator.name, operatorPassword, verdicts.get(operator.name)),
    ...(isInternal
      ? []
      : [{ kind: 'grant-role', role: INTERNAL_ACCESS, member: operator.name, options: {} } as const]),
  ];
}

/** A database's three roles are made together or not at all, and so are the instance roles. */
function mergeBySubject(changes: readonly Change[]): Change[] {
  const merged = new Map<string, Change>();
  for (const { subject, steps } of changes) {
    merged.set(subjectKey(subject), {
      subject,
      steps: [...(merged.get(subjectKey(subject))?.steps ?? []), ...steps],
    });
  }
  return [...merged.values()];
}

/** Other roles' steps use a new name, so renames go first, each with the password that it may clear. */
function renamesFirst(changes: readonly Change[]): Change[] {
  const renames: Change[] = [];
  const others = changes.map(({ subject, steps }) => {
    if (steps[0]?.kind !== 'rename-role') return { subject, steps };
    const isEarly = ({ kind }: Step): boolean => kind === 'rename-role' || kind === 'set-password';
    renames.push({ subject, steps: steps.filter(isEarly) });
    return { subject, steps: steps.filter((step) => !isEarly(step)) };
  });
  return nonEmpty([...renames, ...others]);
}

/** Plans the stages in the order in which they run, since each may add to what the operator is allowed. */
class ServerPlanner {
  private readonly memberships: MembershipPlanner;
  private readonly authority: Authority;
  private readonly vetoes = new Map<string, string>();
  private readonly notices = new Set<string>();
  /** By role: why it lacks a membership that it should have. */
  private readonly incomplete = new Map<string, string>();

  constructor(
    private readonly wanted: Wanted,
    private readonly observed: ObservedServer,
    private readonly circumstances: Circumstances,
  ) {
    this.memberships = new MembershipPlanner(wanted, observed);
    this.authority = new Authority(observed);
  }

  plan(): ServerPlan {
    const all = [...this.wanted.roles.values()];
    const sharedRoles = mergeBySubject(
      this.asFarAsAllowed([
        ...all.filter(({ mark }) => isShared(mark)).map((role) => this.changeFor(role)),
        ...undeclaredProperties(this.wanted, this.observed),
      ]),
    );
    const databases = this.planDatabases();
    const requested = nonEmpty(
      all.filter(({ mark }) => !isShared(mark)).map((role) => this.planOrVeto(role)),
    );
    for (const notice of demotionNotices(this.wanted, this.observed)) this.notices.add(notice);
    for (const client of this.wanted.clients) this.vetoUnreachableDatabases(client);
    const removals = this.planAllowedRemovals();
    const roles = renamesFirst([...requested, ...this.planOthers()]);
    const staleSessions = this.planStaleSessions([
      ...sharedRoles,
      ...roles,
      ...removals.map(({ handOverShared }) => handOverShared),
    ]);
    const { vetoes, authority } = this;
    return {
      sharedRoles,
      databases,
      removals,
      roles,
      staleSessions,
      vetoes,
      notices: [...this.notices, ...grantNotices(this.wanted, this.observed)],
      authority,
    };
  }

  private changeFor(role: WantedRole): Change {
    const verdict = this.circumstances.verdicts.get(role.name);
    return { subject: role.subject, steps: roleSteps(role, verdict, this.memberships.steps(role)) };
  }

  /** Leaves out the steps that the operator may not take, each with a notice. */
  private asFarAsAllowed(changes: readonly Change[]): Change[] {
    return nonEmpty(
      changes.map(({ subject, steps }) => ({
        subject,
        steps: steps.filter((step) => this.admitOrNotify(step)),
      })),
    );
  }

  private admitOrNotify(step: Step): boolean {
    const obstacle = this.authority.admit(step);
    if (obstacle === undefined) return true;
    this.notices.add(obstacle);
    if (step.kind === 'grant-role') this.incomplete.set(step.member, obstacle);
    return false;
  }

  /** The first obstacle of a subject is the one that is told. */
  private veto(subject: Subject, obstacle: string | undefined): void {
    if (obstacle !== undefined && !this.vetoes.has(subjectKey(subject)))
      this.vetoes.set(subjectKey(subject), obstacle);
  }

  private planDatabases(): Change[] {
    const { templateFault } = this.circumstances;
    if (templateFault) this.notices.add(`new databases are copied from template0, because ${templateFault}`);
    for (const notice of [reusedNameNotices, closingNotices, sharedOwnerNotices].flatMap((find) =>
      find(this.wanted, this.observed),
    ))
      this.notices.add(notice);
    return this.asFarAsAllowed(databaseChanges(this.wanted, this.observed, templateFault && 'template0'));
  }

  /** A requested role is made whole or not at all. */
  private planOrVeto(role: WantedRole): Change {
    const change = this.changeFor(role);
    for (const step of change.steps) this.veto(role.subject, this.authority.admit(step));
    if (role.mark.kind === 'relation')
      for (const group of role.memberOf.keys()) this.veto(role.subject, this.incomplete.get(group));
    return change;
  }

  private vetoUnreachableDatabases({ subject, databases }: Client): void {
    const steps = databases.map((name): Step => {
      const [from, to] = [
        this.observed.databases.get(name)?.owner,
        (this.wanted.databases.get(name) as Family).owner,
      ];
      return from === undefined
        ? { kind: 'create-database', database: name, owner: to }
        : { kind: 'change-owner', target: { kind: 'database', name }, from, to };
    });
    for (const step of steps) this.veto(subject, this.authority.admit(step));
  }

  private planAllowedRemovals(): Removal[] {
    const removals = planRemovals(
      this.wanted,
      this.observed,
      this.memberships,
      this.circumstances.maintenanceDatabase,
    );
    return removals.filter(({ leaver, lockOut, handOverShared, drop, notices }) => {
      const obstacle = [lockOut, handOverShared, drop]
        .flatMap(({ steps }) => steps.map((step) => this.authority.admit(step)))
        .find(Boolean);
      const told =
        obstacle === undefined ? notices : [`${quoted(leaver.current.name)} is not removed: ${obstacle}`];
      for (const notice of told) this.notices.add(notice);
      return obstacle === undefined;
    });
  }

  /** The operator itself, and the users of which we decide only a part. */
  private planOthers(): Change[] {
    return this.asFarAsAllowed([
      {
        subject: { kind: 'server' },
        steps: operatorSteps(this.wanted, this.observed, this.circumstances.verdicts),
      },
      ...this.wanted.escalatedUsers.map((user): Change => ({
        subject: { kind: 'role', name: user.current.name },
        steps: escalatedUserSteps(user),
      })),
    ]);
  }

  private planStaleSessions(changes: readonly Change[]): Change[] {
    const logins = loginsWithStaleSessions(
      this.wanted,
      this.observed,
      changes.flatMap(({ steps }) => steps),
    );
    return nonEmpty(
      logins.map((name) => ({
        subject: this.wanted.roles.get(name)?.subject ?? { kind: 'role', name },
        steps: this.endSessionsOf(name),
      })),
    );
  }

  /** An operator that is no superuser can end a role's sessions only with its rights, so it borrows them. */
  private endSessionsOf(role: string): Step[] {
    const end: Step = { kind: 'end-sessions', role };
    if (this.authority.actsFor(role) || this.authority.actsFor('pg_signal_backend')) return [end];
    const member = this.observed.operator.name;
    if (this.authority.administers(role))
      return [joining(role, this.observed), end, { kind: 'revoke-role', role, member }];
    this.notices.add(
      `${quoted(member)} may not end the sessions of ${quoted(role)}, which keep any role that they have become`,
    );
    return [];
  }
}

export const planServer = (
  wanted: Wanted,
  observed: ObservedServer,
  circumstances: Circumstances,
): ServerPlan => new ServerPlanner(wanted, observed, circumstances).plan();
