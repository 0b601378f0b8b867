import type { Mark } from '../model/mark';
import { RELATION_ACCESS, pgbouncerAuthUser } from '../model/names';
import type { ObservedRole } from '../model/observed';
import { isPooler, POOLED_NAME } from '../pgbouncer/names';
import type { Draft } from './draft';
import type { Families } from './families';

export type PooledMark = Mark & { kind: 'pooled' };

/**
 * Finds the roles that our PgBouncers made, gives each its mark, and marks as leaving those whose PgBouncer is gone.
 * The catalog does not say who made a role. So a user is put down to each PgBouncer, of any manager, that is older and has
 * its `auth_query` function in the user's database, and goes only when all of those have gone.
 */
export function sortOutPooledUsers(draft: Draft, families: Families): Map<ObservedRole, PooledMark> {
  const { roles, operator } = draft.observed;
  const poolers = [...roles.values()].filter(({ mark }) => mark?.kind === 'relation' && isPooler(mark));
  const authOwners = new Map(poolers.map((pooler) => [pgbouncerAuthUser(pooler.name), pooler.name]));
  const pooled = new Map<ObservedRole, PooledMark>();
  for (const role of roles.values()) {
    const known = draft.isOurs(role, 'pooled') ? (role.mark as PooledMark).poolers : undefined;
    if (!known && (role.mark || role.madeByClient || role === operator)) continue;
    const authOwner = authOwners.get(role.name);
    const isClient =
      POOLED_NAME.test(role.name) && role.memberOf.some((grant) => grant.role === RELATION_ACCESS);
    if (!known && !isClient && authOwner === undefined) continue;

    const older = poolers.filter(({ oid }) => oid < role.oid);
    // A reader has none of its database's roles, but a CONNECT of its own.
    const home = families.home(role)?.database;
    const homes = home === undefined ? role.footprint.filter((name) => families.named(name)) : [home];
    const evidence =
      authOwner ??
      older.filter(({ footprint }) => homes.some((name) => footprint.includes(name))).map(({ name }) => name);
    const makers = [...new Set([known ?? [], evidence].flat())].sort();
    const suspects = makers.length > 0 ? makers : older.map(({ name }) => name);
    if (!known && !suspects.some((name) => draft.isOurs(roles.get(name), 'relation'))) continue;
    if (!suspects.some((name) => draft.holder(name)?.mark?.kind === 'relation')) draft.leaving.add(role);
    pooled.set(role, { kind: 'pooled', manager: draft.desired.manager, poolers: makers });
  }
  return pooled;
}
