import {
  BOOTSTRAP_OID,
  type ObservedMembership,
  type ObservedRole,
  type ObservedServer,
} from '../model/observed';
import { MEMBERSHIP_OPTIONS, type MembershipOptions } from '../model/role';
import type { Step } from '../model/steps';
import type { Wanted, WantedRole } from '../model/wanted';

type Grants = ReadonlyMap<string, readonly ObservedMembership[]>;
const NO_GRANTS: Grants = new Map();

/** Plans memberships, in the names that roles have once the plan's renames are done. */
export class MembershipPlanner {
  private readonly newNames = new Map<string, string>();
  private readonly byNewName = new Map<string, ObservedRole>();
  private readonly leaving: ReadonlySet<string>;
  private readonly grantsByMember = new Map<string, Grants>();

  constructor(
    private readonly wanted: Wanted,
    private readonly observed: ObservedServer,
  ) {
    for (const { current, name } of [...wanted.roles.values(), ...wanted.leavers]) {
      if (!current || current.name === name) continue;
      this.newNames.set(current.name, name);
      this.byNewName.set(name, current);
    }
    this.leaving = new Set(wanted.leavers.map(({ name }) => name));
  }

  /** Grants come before revocations. */
  steps(role: WantedRole): Step[] {
    const held = this.grantsOf(role.name);
    const mark = role.current?.mark;
    const formerMembers = (mark && 'members' in mark ? mark.members : undefined) ?? [];
    return [
      ...[...role.memberOf].flatMap(([group, options]) => this.mend(group, role.name, options, held)),
      ...[...(role.members ?? [])].flatMap(([member, options]) =>
        this.mend(role.name, member, options, this.grantsOf(member)),
      ),
      ...[...held.keys()]
        .filter((group) => !role.memberOf.has(group) && this.isExcess(group, role))
        .flatMap((group) => this.revoke(group, role.name, held)),
      ...formerMembers
        .map((member) => this.newName(member))
        .filter(
          (member) =>
            !role.members?.has(member) && !this.wanted.roles.has(member) && !this.leaving.has(member),
        )
        .flatMap((member) => this.revoke(role.name, member, this.grantsOf(member))),
    ];
  }

  newName(name: string): string {
    return this.newNames.get(name) ?? name;
  }

  private current(name: string): ObservedRole | undefined {
    return this.byNewName.get(name) ?? (this.newNames.has(name) ? undefined : this.observed.roles.get(name));
  }

  private grantsOf(member: string): Grants {
    const memberOf = this.current(member)?.memberOf;
    if (!memberOf?.length) return NO_GRANTS;
    const known = this.grantsByMember.get(member);
    if (known) return known;
    const grants = new Map<string, ObservedMembership[]>();
    for (const grant of memberOf) {
      const group = this.newName(grant.role);
      grants.set(group, [...(grants.get(group) ?? []), grant]);
    }
    // Worth keeping only for the few, such as charmed_admin, that every database asks about.
    if (memberOf.length > 10) this.grantsByMember.set(member, grants);
    return grants;
  }

  /** Memberships in our, PostgreSQL's and superuser roles are exact. Those in strangers are not ours to judge. */
  private isExcess(group: string, member: WantedRole): boolean {
    const planned = this.wanted.roles.get(group);
    if (planned) return !planned.members?.has(member.name);
    const { mark, attributes, madeByClient } = this.current(group) as ObservedRole;
    if (madeByClient || this.leaving.has(group)) return false;
    if (mark && 'members' in mark && mark.members?.includes(member.name)) return false;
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
    return [
      ...(lacks ? [grant] : []),
      ...grants.flatMap((existing) =>
        surplus
          .filter((option) => existing[option])
          .map((option) => ({ ...this.revocation(group, member, existing), option })),
      ),
    ];
  }

  private revoke(group: string, member: string, held: Grants): Step[] {
    return (held.get(group) ?? []).map((grant) => this.revocation(group, member, grant));
  }

  private revocation(
    role: string,
    member: string,
    { grantor }: ObservedMembership,
  ): Step & { kind: 'revoke-role' } {
    return { kind: 'revoke-role', role, member, ...(this.observed.majorVersion >= 16 && { grantor }) };
  }
}
