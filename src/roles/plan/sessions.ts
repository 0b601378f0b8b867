import { ADMIN } from '../model/names';
import type { Step } from '../model/steps';
import type { Wanted, WantedRole } from '../model/wanted';

/** An open session stays the owner after its user has lost the right to become that, so it is ended. */
export function staleSessionSteps(
  { name, current, mark, memberOf, attributes }: WantedRole,
  wanted: Wanted,
): Step[] {
  if (mark.kind !== 'relation' || !current || attributes.superuser) return [];
  const before = new Set(current.memberOf.map(({ role }) => role));
  if (current.attributes.superuser) return [{ kind: 'end-sessions', role: name }];
  if (memberOf.has(ADMIN) || [...before].every((role) => memberOf.has(role))) return [];
  const databases = [...wanted.databases]
    .filter(([, { admin }]) => (before.has(ADMIN) || before.has(admin)) && !memberOf.has(admin))
    .map(([database]) => database);
  return databases.length > 0 ? [{ kind: 'end-sessions', role: name, databases }] : [];
}
