import type { Entry } from 'ldapts';
import type { DirectoryUser } from '../model/desired';
import { quoted } from '../model/names';
import { dnKey, fromHexEscapes } from './dn';
import { isGroup, isNamedBy, valuesOf, type Search } from './entries';
import { findGroups, type Group } from './groups';
import { DEFAULT_SEARCH_FILTER, type DirectorySettings } from './settings';
import { nameAttribute } from './settings-faults';

/** The login filter, for any name. ldapts would take escaped UTF-8 for Latin-1, so that is written out. */
const everyone = (searchFilter: string): string =>
  searchFilter.replace(/(?:\$username|\*)+/g, '*').replace(/(?:\\[89a-f][\da-f])+/gi, fromHexEscapes);

/** Of several values, one that does not depend on the order in which they come. */
function nameOf(entry: Entry, attribute: string): string | undefined {
  const names = valuesOf(entry, attribute).sort();
  return names.length > 1 ? (names.find((name) => isNamedBy(entry, attribute, name)) ?? names[0]) : names[0];
}

/** The people in the mapped groups who pass the login filter. Throws if the answer may be incomplete. */
export async function findUsers(search: Search, settings: DirectorySettings): Promise<DirectoryUser[]> {
  const { baseDn, groupMap, searchFilter = DEFAULT_SEARCH_FILTER } = settings;
  const attribute = nameAttribute(searchFilter) ?? 'uid';
  const groups = new Map<string, Group[]>();
  for (const { group } of groupMap)
    groups.set(group, groups.get(group) ?? (await findGroups(search, baseDn, group)));

  const rolesByName = new Map<string, Set<string>>();
  const filter = everyone(searchFilter);
  let people = 0;
  for await (const entry of search({
    base: baseDn,
    scope: 'sub',
    filter,
    attributes: [attribute, 'uid', 'objectClass'],
  })) {
    const name = nameOf(entry, attribute);
    if (name === undefined || isGroup(entry)) continue;
    people += 1;
    const dn = dnKey(entry.dn);
    const ownUids = valuesOf(entry, 'uid');
    const uids = ownUids.length > 0 ? ownUids : [name];
    const holds = (group: Group) => group.memberDns.has(dn) || uids.some((uid) => group.memberUids.has(uid));
    for (const { group, role } of groupMap) {
      const namesakes = groups.get(group) ?? [];
      const [inside, outside] = [namesakes.find(holds), namesakes.find((each) => !holds(each))];
      // Otherwise whoever may create a group anywhere could give out a mapped group's rights.
      if (inside && outside) {
        const both = `${quoted(inside.dn)} and ${quoted(outside.dn)}`;
        throw new Error(
          `the group ${quoted(group)} is ambiguous, as ${both} differ; rename one, or map it by its DN`,
        );
      }
      if (inside) rolesByName.set(name, (rolesByName.get(name) ?? new Set<string>()).add(role));
    }
  }
  if (people === 0) throw new Error(`no people match ${quoted(filter)} below ${quoted(baseDn)}`);
  return [...rolesByName]
    .map(([name, roles]) => ({ name, groups: [...roles].sort() }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
