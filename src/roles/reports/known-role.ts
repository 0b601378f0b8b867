import { closest, distance } from 'fastest-levenshtein';
import { RolesError } from '../model/errors';
import { quoted } from '../model/names';
import type { ObservedRole } from '../model/observed';
import type { Roles } from './memberships';

/** Throws, with the name that was probably meant, if there is no such role. */
export function knownRole(roles: Roles, name: string): ObservedRole {
  const role = roles.get(name);
  if (role) return role;
  const byFolded = new Map(Array.from(roles.keys(), (known) => [known.toLowerCase(), known]));
  const typed = name.toLowerCase().slice(0, 100);
  const nearest = closest(typed, [...byFolded.keys()]);
  const meant = distance(typed, nearest) <= Math.max(2, typed.length / 3) ? byFolded.get(nearest) : undefined;
  throw new RolesError(`there is no role ${quoted(name)}${meant ? `; did you mean ${quoted(meant)}?` : ''}`);
}
