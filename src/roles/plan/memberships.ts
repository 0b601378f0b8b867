import { groupBy } from '../lists';
import { ADMIN, isReadable } from '../model/names';
import {
  BOOTSTRAP_OID,
  type ObservedMembership,
  type ObservedRole,
  type ObservedServer,
} from '../model/observed';
import { MEMBERSHIP_OPTIONS, type MembershipOption, type MembershipOptions } from '../model/role';
import { membersByGroup } from '../model/membership-graph';
import type { Step } from '../model/steps';
import type { Wanted, WantedRole } from '../model/wanted';
import { delegatedGrants, type DelegatedGrant } from './delegated-grants';

type Grants = ReadonlyMap<string, readonly ObservedMembership[]>;

/** Plans memberships, in the names that roles have once the plan's renames are done. */
export class MembershipPlanner {
  private readonly oldNames: ReadonlyMap<string, string>;
  private readonly leaving: ReadonlySet<string>;
  private readonly grantsByMember = new Map<string, Grants>();
  private delegated: Map<string, DelegatedGrant[]> | undefined;
  private members: Map<string, string[]> | undefined;

  constructor(
    private readonly wanted: Wanted,
    private readonly observed: ObservedServer,
  ) {
    this.oldNames = new Map([...wanted.renames].map(([from, to]) => [to, from]));
    this.leaving = new Set(wanted.leavers.map(({ name }) => name));
  }

  /** Revocations come before grants, since a membership can be reversed only once it is gone. */
  steps(role: WantedRole): Step[] {
    const held = this.held(role.current);
    const mark = role.current?.mark;
    const formerMembers = (mark && 'members' in mark ? mark.members : undefined) ?? [];
    const steps: Step[][] = [];
    for (const group of held.keys()) {
      if (!role.memberOf.has(group) && this.isExcess(group, role))
        steps.push(this.revoke(group, role.name, held));
    }
    for (const member of formerMembers.map((name) => this.newName(name))) {
      if (role.members?.has(member) || this.wanted.roles.has(member) || this.leaving.has(member)) continue;
      steps.push(this.revoke(role.name, member, this.grantsOf(member)));
    }
    for (const [group, options] of role.memberOf) steps.push(this.mend(group, role.name, options, held));
    for (const [member, options] of role.members ?? [])
      steps.push(this.mend(role.name, member, options, this.grantsOf(member)));
    return steps.flat();
  }

  /**
   * From 16, a membership is revoked when its grantor loses ADMIN. This grants anew those that the plan does not mean
   * to take away.
   */
  regrants(grantor: string, onlyGroup?: string): Step[] {
    if (this.observed.majorVersion < 16) return [];
    this.delegated ??= delegatedGrants(this.observed);
    return (this.delegated.get(this.current(grantor)?.name ?? '') ?? []).flatMap((grant): Step[] => {
      const [role, member] = [this.newName(grant.role), this.newName(grant.member)];
      if (role !== (onlyGroup ?? role) || this.leaving.has(role) || this.leaving.has(member)) return [];
      const planned = this.wanted.roles.get(member);
      if (planned && (planned.memberOf.has(role) || this.isExcess(role, planned))) return [];
      const mark = this.current(role)?.mark;
      if (this.wanted.roles.has(role) && mark && 'members' in mark && mark.members?.includes(grant.member))
        return [];
      return [{ kind: 'grant-role', role, member, options: grant.options }];
    });
  }

  /** Takes a group that is being removed from its members, who would keep its rights if the removal were held up. */
  disband(group: string): Step[] {
    this.members ??= membersByGroup(this.observed);
    return [...new Set(this.members.get(this.current(group)?.name ?? ''))]
      .map((member) => this.newName(member))
      .filter(
        (member) => member !== this.observed.operator.name && !this.leaving.has(member) && isReadable(member),
      )
      .flatMap((member) => this.revoke(group, member, this.grantsOf(member)));
  }

  private newName(name: string): string {
    return this.wanted.renames.get(name) ?? name;
  }

  private current(name: string): ObservedRole | undefined {
    return this.observed.roles.get(this.oldNames.get(name) ?? (this.wanted.renames.has(name) ? '' : name));
  }

  /** The grants that a role holds, by group. */
  private held(role: ObservedRole | undefined): Grants {
    return groupBy(role?.memberOf ?? [], (grant) => this.newName(grant.role));
  }

  /** The same by name. It is kept, since one role, such as `charmed_admin`, may be a member of thousands. */
  private grantsOf(member: string): Grants {
    const grants = this.grantsByMember.get(member) ?? this.held(this.current(member));
    this.grantsByMember.set(member, grants);
    return grants;
  }

  /**
   * Whether a membership that is not wanted must go. It must if the group is ours, PostgreSQL's or a superuser. One in
   * a stranger goes only if we granted it.
   */
  private isExcess(group: string, member: WantedRole): boolean {
    const planned = this.wanted.roles.get(group);
    if (planned) return !planned.members?.has(member.name);
    const { mark, attributes, madeByClient } = this.current(group) as ObservedRole;
    if (madeByClient || mark?.kind === 'later' || this.leaving.has(group)) return false;
    if (mark && 'members' in mark && mark.members?.includes(member.name)) return false;
    // The group belongs to a database that this run does not plan for.
    if (mark?.kind === 'database' && member.name === ADMIN) return false;
    const ownMark = member.current?.mark;
    return (
      /^(pg|charmed)_/.test(group) ||
      attributes.superuser ||
      mark?.manager === this.wanted.manager ||
      (!!ownMark && 'memberOf' in ownMark && !!ownMark.memberOf?.includes(group))
    );
  }

  /** A grant goes when its grantor loses ADMIN, so one by such a grantor cannot be relied on. */
  private lasts(group: string, { grantor }: ObservedMembership): boolean {
    if (this.observed.majorVersion < 16 || this.observed.roles.get(grantor)?.oid === BOOTSTRAP_OID)
      return true;
    const name = this.newName(grantor);
    const planned = this.wanted.roles.get(name);
    if (!planned) return !this.leaving.has(name);
    return (planned.memberOf.get(group) ?? this.wanted.roles.get(group)?.members?.get(name))?.admin ?? false;
  }

  private mend(group: string, member: string, options: MembershipOptions, held: Grants): Step[] {
    const grants = held.get(group) ?? [];
    const known = this.observed.majorVersion >= 16 ? MEMBERSHIP_OPTIONS : (['admin'] as const);
    const isAsWanted = (grant: ObservedMembership): boolean =>
      this.lasts(group, grant) && known.every((option) => grant[option] === options[option]);
    if (grants.length > 0 && grants.every(isAsWanted)) return [];
    const lasting = grants.filter((grant) => this.lasts(group, grant));
    const lacks =
      lasting.length === 0 ||
      known.some((option) => options[option] && !lasting.some((grant) => grant[option]));
    const stated = known
      .filter((option) => option !== 'admin' || options.admin)
      .map((option) => [option, options[option]]);
    const grant: Step = {
      kind: 'grant-role',
      role: group,
      member,
      options: Object.fromEntries(stated) as Partial<MembershipOptions>,
    };
    // The operator's own ADMIN is what lets it manage the role.
    const surplus = member === this.observed.operator.name ? [] : known.filter((option) => !options[option]);
    const excess = grants.flatMap((existing) =>
      surplus
        .filter((option) => existing[option])
        .flatMap((option) => this.revocation(group, member, existing, option)),
    );
    return lacks ? [grant, ...excess] : excess;
  }

  private revoke(group: string, member: string, held: Grants): Step[] {
    return (held.get(group) ?? []).flatMap((grant) => this.revocation(group, member, grant));
  }

  private revocation(
    role: string,
    member: string,
    grant: ObservedMembership,
    option?: MembershipOption,
  ): Step[] {
    const grantor = this.observed.majorVersion >= 16 && { grantor: this.newName(grant.grantor) };
    return [
      ...(grant.admin && (option ?? 'admin') === 'admin' ? this.regrants(member, role) : []),
      { kind: 'revoke-role', role, member, ...grantor, ...(option && { option }) },
    ];
  }
}
