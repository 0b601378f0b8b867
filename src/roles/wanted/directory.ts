import { keepUnseen, type DirectoryUsers, type KeptUsers } from '../directory/unseen';
import { ACCESS_GROUPS, DBA, DBA_GATE, IDENTITY_ACCESS, quoted, roleNameFault } from '../model/names';
import { DEFAULT_ATTRIBUTES } from '../model/role';
import { looksLikePgbouncers } from '../pgbouncer/names';
import { plainMemberships, type Draft } from './draft';

function withUnseenKept(draft: Draft, answer: DirectoryUsers): KeptUsers {
  const current = draft
    .ours('directory')
    .map(({ name, memberOf }) => ({ name, groups: [...new Set(memberOf.map(({ role }) => role))] }));
  return keepUnseen(answer, current);
}

export function sortOutDirectoryUsers(draft: Draft): void {
  const { directory } = draft.desired;
  if (!directory || 'unreadable' in directory) return;
  const names = new Set(withUnseenKept(draft, directory).users.map(({ name }) => name));
  for (const role of draft.ours('directory')) if (!names.has(role.name)) draft.leaving.add(role);
}

function groupFault(draft: Draft, name: string): string | undefined {
  const group = draft.roles.get(name) ?? draft.holder(name);
  if (!group) return 'does not exist';
  if (group.mark?.kind === 'directory') return 'is a person from the directory';
  const isBarred = [...ACCESS_GROUPS, DBA, DBA_GATE].includes(name) || group.attributes.superuser;
  if (isBarred) return 'cannot be given to people from the directory';
  // A client could create a role of the mapped name, and so draw people into it.
  return draft.holder(name)?.madeByClient ? 'was created by a client' : undefined;
}

export function wantDirectoryUsers(draft: Draft): void {
  const { directory = [], manager } = draft.desired;
  if ('unreadable' in directory) {
    const message = `${directory.unreadable}; its users stay as they are`;
    draft.problems.push({ kind: 'failed', subject: { kind: 'directory' }, message });
    return;
  }
  const { users, doubts } = withUnseenKept(draft, directory);
  for (const message of doubts)
    draft.problems.push({ kind: 'failed', subject: { kind: 'directory' }, message });
  const usable = new Set<string>();
  for (const group of new Set(users.flatMap(({ groups }) => groups))) {
    const fault = groupFault(draft, group);
    if (fault) draft.refuse({ kind: 'directory' }, `the mapped group ${quoted(group)} ${fault}`);
    else usable.add(group);
  }

  for (const user of users) {
    const { name } = user;
    const subject = { kind: 'role', name } as const;
    const current = draft.holder(name);
    const fault = looksLikePgbouncers(name) ? 'is reserved for generated users' : roleNameFault(name);
    if (fault || draft.roles.has(name) || (current && !draft.isOurs(current, 'directory'))) {
      draft.refuse(
        { kind: 'directory' },
        `user ${quoted(name)} is left out: ${fault ? `the name ${fault}` : draft.describeTaken(name)}`,
      );
      continue;
    }
    const groups = user.groups.filter((group) => usable.has(group)).sort();
    if ((!current && groups.length === 0) || draft.refuseIfVetoed(subject)) continue;
    const outside = groups.filter((group) => draft.isOutsider(group));
    draft.add({
      name,
      subject,
      current,
      mark: { kind: 'directory', manager, memberOf: outside.length > 0 ? outside : undefined },
      attributes: { ...DEFAULT_ATTRIBUTES, login: true },
      password: { kind: 'none' },
      memberOf: plainMemberships([IDENTITY_ACCESS, ...groups]),
      settings: [],
    });
  }
}
