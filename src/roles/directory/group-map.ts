import { RolesError } from '../model/errors';
import { ACCESS_GROUPS, DBA, DBA_GATE, nameFault, quoted } from '../model/names';
import type { GroupMapping } from './settings';

const FORBIDDEN_TARGETS = [...ACCESS_GROUPS, DBA, DBA_GATE];

function mappingFault({ group, role }: GroupMapping): string | undefined {
  if (group === '') return `the directory group for ${quoted(role)} has no name; write ldap_group=pg_group`;
  if (/[\p{Control}\p{Surrogate}]/u.test(group))
    return `the group ${quoted(group)} holds a control character`;
  if (FORBIDDEN_TARGETS.includes(role)) {
    return `${quoted(group)} cannot be mapped to ${role}; map it to a declared role or a requested group`;
  }
  const fault = nameFault(role);
  return fault && `the PostgreSQL group for ${quoted(group)} ${fault}`;
}

export const groupMapFault = (map: readonly GroupMapping[]): string | undefined =>
  map.map(mappingFault).find((fault) => fault !== undefined);

/** Reads `ldap_group=pg_group,…`. Spaces around names, repeats and empty items are ignored. Throws a `RolesError`. */
export function parseGroupMap(text: string): GroupMapping[] {
  const pairs = new Map<string, GroupMapping>();
  for (const item of text.split(/[,\r\n]/).filter((each) => each.trim() !== '')) {
    const [group = '', role, ...more] = item.split('=').map((name) => name.trim());
    if (role === undefined || more.length > 0) {
      throw new RolesError(`${quoted(item.trim())} is not ldap_group=pg_group; put commas between the pairs`);
    }
    pairs.set(`${group}=${role}`, { group, role });
  }
  const map = [...pairs.values()];
  const fault = groupMapFault(map);
  if (fault !== undefined) throw new RolesError(fault);
  return map;
}
