import type { Desired } from '../model/desired';
import type { Mark } from '../model/mark';
import { isReadable, quoted } from '../model/names';
import type { ObservedRole, ObservedServer } from '../model/observed';
import { subjectKey, type Problem, type Subject } from '../model/report';
import type { MembershipOptions } from '../model/role';
import type { Memberships, WantedRole } from '../model/wanted';

export const plainMemberships = (names: readonly string[], inherit = true): Map<string, MembershipOptions> =>
  new Map(names.map((name) => [name, { admin: false, inherit, set: true }]));

type MarkedRole<Kind> = ObservedRole & { readonly mark: Mark & { kind: Kind } };

/** The wanted state while it is being put together: who has which name, who leaves, and what is refused. */
export class Draft {
  readonly roles = new Map<string, WantedRole>();
  readonly leaving = new Set<ObservedRole>();
  readonly problems: Problem[] = [];

  constructor(
    readonly desired: Desired,
    readonly observed: ObservedServer,
    /** By subject key: requests that planning has found impossible. */
    private readonly vetoes: ReadonlyMap<string, string>,
  ) {}

  /** This manager's roles of one kind. */
  ours<Kind extends Mark['kind']>(kind: Kind): MarkedRole<Kind>[] {
    return [...this.observed.roles.values()].filter((role): role is MarkedRole<Kind> =>
      this.isOurs(role, kind),
    );
  }

  isOurs(role: ObservedRole | undefined, kind: Mark['kind']): boolean {
    return (
      role?.mark?.kind === kind &&
      role.mark.manager === this.desired.manager &&
      role !== this.observed.operator &&
      isReadable(role.name)
    );
  }

  /** The role that has this name and stays. One that leaves makes way. */
  holder(name: string): ObservedRole | undefined {
    const role = this.observed.roles.get(name);
    return role && !this.leaving.has(role) ? role : undefined;
  }

  isTaken(name: string): boolean {
    return this.roles.has(name) || this.holder(name) !== undefined;
  }

  /**
   * Whether a role is neither PostgreSQL's nor this manager's. A membership that we grant in such a role must be
   * recorded in the member's mark.
   */
  isOutsider(name: string): boolean {
    return (
      !name.startsWith('pg_') &&
      !this.roles.has(name) &&
      this.holder(name)?.mark?.manager !== this.desired.manager
    );
  }

  /** Says who has a name that is taken. */
  describeTaken(name: string): string {
    const mark = this.roles.get(name)?.mark ?? this.holder(name)?.mark;
    const whose = !mark
      ? 'is not ours'
      : mark.manager === this.desired.manager
        ? `is a ${mark.kind} role`
        : `is managed by ${quoted(mark.manager)}`;
    return `role ${quoted(name)} exists and ${whose}`;
  }

  add(role: WantedRole): void {
    this.roles.set(role.name, role);
  }

  refuse(subject: Subject, message: string): void {
    this.problems.push({ kind: 'refused', subject, message });
  }

  /** Refuses the subject if planning has found it impossible, and says whether it did. */
  refuseIfVetoed(subject: Subject): boolean {
    if (this.vetoes.size === 0) return false;
    const veto = this.vetoes.get(subjectKey(subject));
    if (veto !== undefined) this.refuse(subject, veto);
    return veto !== undefined;
  }

  /** Reports a password that cannot be read. Says whether the role must wait for it, as a new one does. */
  holdBackForPassword({
    subject,
    password,
    current,
  }: Pick<WantedRole, 'subject' | 'password' | 'current'>): boolean {
    if (password?.kind !== 'unreadable') return false;
    const outcome = current ? 'the old password stays' : 'the role is not created';
    this.problems.push({ kind: 'failed', subject, message: `${password.reason}; ${outcome}` });
    return !current;
  }

  /** An operator that is no superuser can act for a role, as on its objects and sessions, only as a member. */
  operatorAsMember(): Memberships {
    const { name, attributes } = this.observed.operator;
    return plainMemberships(attributes.superuser ? [] : [name]);
  }
}
