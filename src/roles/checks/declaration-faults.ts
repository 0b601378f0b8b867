import type { DeclaredMembership, DeclaredRole, Password, Settings } from '../model/desired';
import { nameFault, quoted, roleNameFault } from '../model/names';
import { toSetting } from '../model/settings';
import { describeCycle, findCycles, type Edge } from './cycles';
import { grantFaults } from './grant-faults';
import { isValidUntil } from './iso-time';
import { isVerifier } from './verifier';

export interface DeclarationFault {
  readonly index: number;
  readonly field: keyof DeclaredRole;
  /** Names the role, and never holds a password. */
  readonly message: string;
}

type Report = (index: number, field: keyof DeclaredRole, fault: string | undefined) => void;

export const MAX_CONNECTION_LIMIT = 2 ** 31 - 1;
const PARAMETER = /^[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*$/;
const UNSTORABLE = /[\0\p{Surrogate}]/u;

export const about = (subject: string, fault: string | undefined) => fault && `${subject} ${fault}`;

/** Why PostgreSQL could not take this password, if so. */
export function passwordFault(password: Password | undefined): string | undefined {
  if (password?.kind === 'verifier' && !isVerifier(password.text)) {
    return 'is not a whole SCRAM-SHA-256 or MD5 verifier; copy it again from pg_authid';
  }
  if (password?.kind !== 'clear') return undefined;
  if (password.text === '') return 'is empty';
  return UNSTORABLE.test(password.text) ? 'holds a NUL or a broken character' : undefined;
}

export function* settingsFaults(settings: Settings): Generator<string> {
  const seen = new Set<string>();
  for (const [parameter, value] of Object.entries(settings)) {
    const { name } = toSetting(parameter, '');
    if (!parameter.split('.').every((part) => PARAMETER.test(part) && !nameFault(part))) {
      yield `${quoted(parameter)} is not a parameter name, such as work_mem or app.tenant`;
    } else if (seen.has(name)) {
      yield `the parameter ${quoted(name)} is set twice; keep one`;
    } else if ([value].flat().some((text) => UNSTORABLE.test(text))) {
      yield `the value of ${quoted(name)} holds a NUL or a broken character`;
    }
    seen.add(name);
  }
}

export const connectionLimitFault = (limit = -1): string | undefined =>
  Number.isInteger(limit) && limit >= -1 && limit <= MAX_CONNECTION_LIMIT
    ? undefined
    : `the connection limit must be from -1 (none) to ${MAX_CONNECTION_LIMIT}`;

function checkSettings(
  { settings, databaseSettings = {} }: DeclaredRole,
  index: number,
  report: Report,
): void {
  for (const fault of settingsFaults(settings ?? {})) report(index, 'settings', fault);
  for (const [database, values] of Object.entries(databaseSettings)) {
    report(index, 'databaseSettings', about(`the database name ${quoted(database)}`, nameFault(database)));
    for (const fault of settingsFaults(values)) report(index, 'databaseSettings', fault);
  }
}

function checkValues(role: DeclaredRole, index: number, report: Report): void {
  const { validUntil, comment } = role;
  report(index, 'name', about('the name', roleNameFault(role.name)));
  report(index, 'password', about('the password', passwordFault(role.password)));
  report(index, 'connectionLimit', connectionLimitFault(role.connectionLimit));
  if (comment && UNSTORABLE.test(comment))
    report(index, 'comment', 'the comment holds a NUL or a broken character');
  role.grants?.forEach((grant, position) => {
    for (const { message } of grantFaults(grant))
      report(index, 'grants', `grant ${position + 1}: ${message}`);
  });
  if (validUntil !== undefined && !isValidUntil(validUntil)) {
    report(
      index,
      'validUntil',
      `${quoted(validUntil)} is neither infinity nor an ISO 8601 time with a zone, such as 2030-01-31T18:00:00+01:00`,
    );
  }
  if (role.settings ?? role.databaseSettings) checkSettings(role, index, report);
}

function checkRenames(
  roles: readonly DeclaredRole[],
  declared: ReadonlyMap<string, unknown>,
  report: Report,
) {
  const taken = new Set<string>();
  roles.forEach(({ renamedFrom: old }, index) => {
    if (old === undefined) return;
    const fault =
      roleNameFault(old) ??
      (declared.has(old) ? 'is still declared; remove one of the two' : undefined) ??
      (taken.has(old) ? 'is also the old name of another role' : undefined);
    report(index, 'renamedFrom', about(`the old name ${quoted(old)}`, fault));
    taken.add(old);
  });
}

interface Grant extends Edge {
  readonly index: number;
  readonly field: 'memberOf' | 'members';
  readonly options: DeclaredMembership;
}

function checkMemberships(
  roles: readonly DeclaredRole[],
  declared: ReadonlyMap<string, DeclaredRole>,
  report: Report,
): void {
  const oldNames = new Set(roles.map((role) => role.renamedFrom));
  const grants: Grant[] = [];
  const byGroup = new Map<string, Map<string, Grant>>();
  const effect = ({ member, options }: Grant) =>
    [
      options.admin ?? false,
      options.inherit ?? declared.get(member)?.inherit ?? true,
      options.set ?? true,
    ].join();
  const add = (grant: Grant) => {
    const { index, field, member, group, options } = grant;
    const byMember = byGroup.get(group) ?? new Map<string, Grant>();
    const twin = byMember.get(member);
    const other = options.name;
    const fault =
      nameFault(other) ??
      (other === 'public' || other === 'none' ? 'is not a role that can take part in one' : undefined) ??
      (member === group ? 'would make the role a member of itself' : undefined) ??
      (oldNames.has(other) && !declared.has(other) ? 'uses an old name; write the new one' : undefined) ??
      (twin && effect(twin) !== effect(grant) ? 'is declared twice, with different options' : undefined);
    if (fault) report(index, field, `the membership with ${quoted(other)} ${fault}`);
    if (fault || twin) return;
    byGroup.set(group, byMember.set(member, grant));
    grants.push(grant);
  };
  roles.forEach(({ name, memberOf = [], members = [] }, index) => {
    for (const options of memberOf)
      add({ index, field: 'memberOf', member: name, group: options.name, options });
    for (const options of members)
      add({ index, field: 'members', member: options.name, group: name, options });
  });
  for (const cycle of findCycles(grants)) report(cycle.edge.index, cycle.edge.field, describeCycle(cycle));
}

/** All that is wrong with these declarations, whatever the server holds. */
export function declarationFaults(roles: readonly DeclaredRole[]): DeclarationFault[] {
  const faults: DeclarationFault[] = [];
  const report: Report = (index, field, fault) => {
    if (fault) faults.push({ index, field, message: `role ${quoted(roles[index]?.name ?? '')}: ${fault}` });
  };
  const declared = new Map<string, DeclaredRole>();
  roles.forEach((role, index) => {
    if (declared.has(role.name)) report(index, 'name', 'it is declared twice; merge the two');
    else declared.set(role.name, role);
    checkValues(role, index, report);
  });
  checkRenames(roles, declared, report);
  checkMemberships(roles, declared, report);
  return faults.sort((a, b) => a.index - b.index);
}
