import { formatMark } from '../model/mark';
import { grantType } from '../model/privileges';
import { FLAGS, PUBLIC, type Attributes, type MembershipOptions, type Setting } from '../model/role';
import { ALL_SETTINGS } from '../model/settings';
import type { Ownable, PrivilegeTarget, Step } from '../model/steps';
import { installFunction } from './helper-functions';
import { identifier, literal } from './quote';

/** Gives the SQL for a role's verifier, which no step holds. */
export type VerifierSql = (role: string) => string;

const grantee = (name: string): string => (name === PUBLIC ? 'PUBLIC' : identifier(name));

function attributeWords(attributes: Partial<Attributes>): string {
  const words = FLAGS.filter((flag) => flag in attributes).map(
    (flag) => `${attributes[flag] ? '' : 'NO'}${flag.toUpperCase()}`,
  );
  if (attributes.connectionLimit !== undefined) words.push(`CONNECTION LIMIT ${attributes.connectionLimit}`);
  if (attributes.validUntil !== undefined) words.push(`VALID UNTIL ${literal(attributes.validUntil)}`);
  return words.map((word) => ` ${word}`).join('');
}

export function grantRole(
  role: string,
  members: readonly string[],
  options: Partial<MembershipOptions>,
): string {
  // ADMIN OPTION is the one form that 15 knows too.
  const words = Object.entries(options).map(
    ([option, on]) => `${option.toUpperCase()} ${!on ? 'FALSE' : option === 'admin' ? 'OPTION' : 'TRUE'}`,
  );
  const clause = words.length > 0 ? ` WITH ${words.join(', ')}` : '';
  return `GRANT ${identifier(role)} TO ${members.map(identifier).join(', ')}${clause}`;
}

export function endSessions(roles: readonly string[]): string[] {
  const sessions = `FROM pg_stat_activity WHERE usename IN (${roles.map(literal).join(', ')})`;
  // All are told first, so that the waits overlap.
  return [
    `SELECT pg_terminate_backend(pid) ${sessions}`,
    `SELECT pg_terminate_backend(pid, 5000) ${sessions}`,
  ];
}

function alterSetting(role: string, { database }: Setting, action: string): string {
  return `ALTER ROLE ${identifier(role)}${database === undefined ? '' : ` IN DATABASE ${identifier(database)}`} ${action}`;
}

const parameter = ({ name }: Setting): string =>
  name === ALL_SETTINGS ? 'ALL' : name.split('.').map(identifier).join('.');

const ownable = (target: Ownable): string =>
  target.kind === 'object'
    ? `${target.type} ${target.identity}`
    : `${target.kind.toUpperCase()} ${identifier(target.name)}`;

function onTarget(target: PrivilegeTarget, action: string, who: string): string {
  switch (target.kind) {
    case 'database':
      return `${action} ON DATABASE ${identifier(target.name)} ${who}`;
    case 'object':
      return `${action} ON ${grantType(target.type) ?? target.type} ${target.identity} ${who}`;
    case 'future': {
      const schema = target.schema === undefined ? '' : ` IN SCHEMA ${identifier(target.schema)}`;
      return `ALTER DEFAULT PRIVILEGES FOR ROLE ${identifier(target.creator)}${schema} ${action} ON ${target.on} ${who}`;
    }
  }
}

/** The only place where steps become SQL. */
export function compile(step: Step, verifier: VerifierSql): string[] {
  switch (step.kind) {
    case 'create-role':
      return [`CREATE ROLE ${identifier(step.role)}${attributeWords(step.attributes)}`];
    case 'alter-role':
      return [`ALTER ROLE ${identifier(step.role)}${attributeWords(step.attributes)}`];
    case 'rename-role':
      return [`ALTER ROLE ${identifier(step.from)} RENAME TO ${identifier(step.role)}`];
    case 'mark-role':
      return [`COMMENT ON ROLE ${identifier(step.role)} IS ${literal(formatMark(step.mark))}`];
    case 'set-password':
      return [`ALTER ROLE ${identifier(step.role)} PASSWORD ${verifier(step.role)}`];
    case 'clear-password':
      return [`ALTER ROLE ${identifier(step.role)} PASSWORD NULL`];
    case 'grant-role':
      return [grantRole(step.role, [step.member], step.options)];
    case 'revoke-role': {
      const option = step.option ? `${step.option.toUpperCase()} OPTION FOR ` : '';
      const grantor = step.grantor === undefined ? '' : ` GRANTED BY ${identifier(step.grantor)} CASCADE`;
      return [`REVOKE ${option}${identifier(step.role)} FROM ${identifier(step.member)}${grantor}`];
    }
    case 'set-setting': {
      const values = [step.setting.value].flat().map(literal).join(', ') || "''";
      return [alterSetting(step.role, step.setting, `SET ${parameter(step.setting)} = ${values}`)];
    }
    case 'reset-setting':
      return [alterSetting(step.role, step.setting, `RESET ${parameter(step.setting)}`)];
    case 'create-database':
      return [`CREATE DATABASE ${identifier(step.database)} OWNER ${identifier(step.owner)}`];
    case 'create-public-schema':
      return [
        `CREATE SCHEMA public AUTHORIZATION ${identifier(step.owner)}`,
        'GRANT USAGE ON SCHEMA public TO PUBLIC',
      ];
    case 'install-function':
      return installFunction(step.name);
    case 'change-owner':
      return [`ALTER ${ownable(step.target)} OWNER TO ${identifier(step.to)}`];
    case 'grant':
      return [onTarget(step.target, `GRANT ${step.privileges.join(', ')}`, `TO ${grantee(step.grantee)}`)];
    case 'revoke': {
      const action = `REVOKE ${step.grantOptionOnly ? 'GRANT OPTION FOR ' : ''}${step.privileges.join(', ')}`;
      const revoke = onTarget(step.target, action, `FROM ${grantee(step.grantee)} CASCADE`);
      // Even a superuser revokes only as the object's owner.
      return step.grantor === undefined
        ? [revoke]
        : [`SET ROLE ${identifier(step.grantor)}`, revoke, 'SET ROLE NONE'];
    }
    case 'end-sessions':
      return endSessions([step.role]);
    case 'drop-pgbouncer-schema': {
      const schema = identifier(step.schema);
      const dropIfEmpty = `BEGIN DROP SCHEMA IF EXISTS ${schema}; EXCEPTION WHEN dependent_objects_still_exist THEN END`;
      return [`DROP FUNCTION IF EXISTS ${schema}.get_auth(text)`, `DO ${literal(dropIfEmpty)}`];
    }
    case 'hand-over':
      return [
        `REASSIGN OWNED BY ${identifier(step.role)} TO ${identifier(step.heir)}`,
        `DROP OWNED BY ${identifier(step.role)}`,
      ];
    case 'drop-role':
      return [`DROP ROLE ${identifier(step.role)}`];
  }
}
