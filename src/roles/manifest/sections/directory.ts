import { resolve } from 'node:path';
import { groupMapFault, parseGroupMap } from '../../directory/group-map';
import type { DirectorySettings, GroupMapping } from '../../directory/settings';
import { searchFilterFault, urlFault } from '../../directory/settings-faults';
import { messageOf } from '../../model/errors';
import { commaList, dictionary } from '../readers/collections';
import { checked, described, either, fault, refined, whole } from '../readers/reader';
import { record } from '../readers/record';
import { flag, text } from '../readers/scalars';
import { fileTrouble, readSmallFile } from '../text';
import { password } from './password';

const mapText = refined(text, (value, node, context) => {
  try {
    return parseGroupMap(value);
  } catch (error) {
    return fault(context, node, messageOf(error));
  }
});

const mapEntries = refined(dictionary('a group', commaList(text)), (groups, node, context) => {
  const map = Object.entries(groups).flatMap(([group, roles]) => roles.map((role) => ({ group, role })));
  const trouble = groupMapFault(map);
  return trouble === undefined ? map : fault(context, node, trouble);
});

const groupMap = checked<GroupMapping[]>(either(mapText, 'mapping', mapEntries), (map) =>
  map.length === 0 ? 'is empty; map a group, or remove the whole directory section' : undefined,
);

const urls = checked(commaList(checked(text, urlFault)), (all) =>
  all.length === 0 ? 'names no server; write ldaps://HOST' : undefined,
);

const directoryFields = record(
  {
    urls: described('ldap://HOST[:PORT] or ldaps://HOST[:PORT], tried in turn.', urls),
    baseDn: described('People and groups are looked for below this entry.', text),
    bindDn: described('Whom to search as. Without it, the search is anonymous.', text),
    bindPassword: described('Clear text or a source.', password),
    startTls: described('Upgrades ldap:// connections to TLS.', flag),
    caFile: described('PEM certificates to verify the directory with.', text),
    searchFilter: described(
      'Finds one person. By default (uid=$username).',
      checked(text, searchFilterFault),
    ),
    groupMap: described('PostgreSQL groups by directory group, or "ldap_group=pg_group,…".', groupMap),
  },
  {
    required: ['urls', 'baseDn', 'groupMap'],
    synonyms: { url: 'urls', 'ldap-map': 'groupMap', 'ldap-search-filter': 'searchFilter' },
  },
);

export const directory = refined(
  whole(directoryFields),
  ({ bindPassword, caFile, ...same }, node, context): DirectorySettings | { unreadable: string } | null => {
    if ((same.bindDn === undefined) !== (bindPassword === undefined) || bindPassword?.kind === 'none') {
      return fault(
        context,
        node,
        'bind-dn and bind-password go together; give both, or neither to search anonymously',
      );
    }
    if (bindPassword?.kind === 'unreadable')
      return { unreadable: `no bind password: ${bindPassword.reason}` };
    const settings = { ...same, ...(bindPassword && { bindPassword: bindPassword.text }) };
    if (caFile === undefined || context.origin.kind !== 'file') return settings;
    const path = resolve(context.origin.baseDirectory, caFile);
    try {
      return { ...settings, ca: readSmallFile(path) };
    } catch (error) {
      return { unreadable: `the CA file ${JSON.stringify(path)} cannot be read: ${fileTrouble(error)}` };
    }
  },
);
