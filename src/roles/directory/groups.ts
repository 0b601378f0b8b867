import type { Entry } from 'ldapts';
import { quoted } from '../model/names';
import { dnKey } from './dn';
import { isGroup, isNamedBy, valuesOf, type Search } from './entries';

export interface Group {
  readonly dn: string;
  /** From `member` and `uniqueMember`, as `dnKey` gives them. */
  readonly memberDns: ReadonlySet<string>;
  readonly memberUids: ReadonlySet<string>;
}

const ATTRIBUTES = ['objectClass', 'member', 'uniqueMember', 'memberUid'];

const asText = (value: string): string =>
  value.replace(/[*()\\\0]/g, (character) => `\\${Buffer.from(character).toString('hex')}`);

function toGroup(entry: Entry): Group {
  // Active Directory's way to give only the first 1,500 members.
  if (Object.keys(entry).some((attribute) => /;range=\d+-\d/i.test(attribute))) {
    throw new Error(`the members of ${quoted(entry.dn)} were cut short by the directory's limit on values`);
  }
  const unique = valuesOf(entry, 'uniqueMember').map((value) => value.replace(/#'[01]*'B$/, ''));
  return {
    dn: entry.dn,
    memberDns: new Set([...valuesOf(entry, 'member'), ...unique].map(dnKey)),
    memberUids: new Set(valuesOf(entry, 'memberUid')),
  };
}

async function groupsIn(entries: AsyncIterable<Entry>, matches: (entry: Entry) => boolean): Promise<Group[]> {
  const groups = [];
  for await (const entry of entries) if (isGroup(entry) && matches(entry)) groups.push(toGroup(entry));
  return groups;
}

/** The groups of this `cn`; failing that, the one of this `ou` (as GLAuth names them), or of this DN. */
export async function findGroups(search: Search, baseDn: string, name: string): Promise<Group[]> {
  const below = (attribute: string) =>
    search({ base: baseDn, scope: 'sub', filter: `(${attribute}=${asText(name)})`, attributes: ATTRIBUTES });
  const at = () => search({ base: name, scope: 'base', filter: '(objectClass=*)', attributes: ATTRIBUTES });

  let groups = await groupsIn(below('cn'), () => true);
  if (groups.length === 0) groups = await groupsIn(below('ou'), (entry) => isNamedBy(entry, 'ou', name));
  if (groups.length === 0 && name.includes('=')) groups = await groupsIn(at(), () => true);
  if (groups.length === 0) throw new Error(`the group ${quoted(name)} is not found below ${quoted(baseDn)}`);
  return groups;
}
