import { BOOTSTRAP_OID, type ObservedServer } from '../model/observed';
import { MEMBERSHIP_OPTIONS, type MembershipOptions } from '../model/role';

export interface DelegatedGrant {
  readonly role: string;
  readonly member: string;
  readonly options: MembershipOptions;
}

/** By grantor: the memberships that rest on a role's ADMIN, with no superuser's grant behind them. */
export function delegatedGrants({ roles }: ObservedServer): Map<string, DelegatedGrant[]> {
  const byGrantor = new Map<string, DelegatedGrant[]>();
  const isBySuperuser = (grantor: string): boolean => roles.get(grantor)?.oid === BOOTSTRAP_OID;
  for (const { name: member, memberOf } of roles.values()) {
    if (memberOf.every(({ grantor }) => isBySuperuser(grantor))) continue;
    const own = new Map(
      memberOf.flatMap((grant) => (isBySuperuser(grant.grantor) ? [[grant.role, grant]] : [])),
    );
    for (const { role, grantor, ...given } of memberOf) {
      const backing = own.get(role);
      if (backing && MEMBERSHIP_OPTIONS.every((option) => backing[option] || !given[option])) continue;
      // A new grant replaces the superuser's, so it says what both say.
      const options = Object.fromEntries(
        MEMBERSHIP_OPTIONS.map((option) => [option, given[option] || !!backing?.[option]]),
      ) as MembershipOptions;
      const grants = byGrantor.get(grantor) ?? [];
      grants.push({ role, member, options });
      byGrantor.set(grantor, grants);
    }
  }
  return byGrantor;
}
