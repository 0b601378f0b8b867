import type { DeclaredMembership, DeclaredRole } from '../../model/desired';
import { declarationFaults, MAX_CONNECTION_LIMIT } from '../../checks/declaration-faults';
import { commaList, dictionary, list } from '../readers/collections';
import { described, either, fault, refined, type Reader } from '../readers/reader';
import { placeOf, record } from '../readers/record';
import { flag, integer, longText, text } from '../readers/scalars';
import type { Node } from '../yaml/nodes';
import { grants } from './grants';
import { password } from './password';
import { ADVICE, options } from './role-options';
import { settings } from './settings';
import { validUntil } from './valid-until';

const membership: Reader<DeclaredMembership> = either(
  refined(text, (name) => ({ name })),
  'mapping',
  record(
    {
      name: text,
      admin: described('The member may grant the role to others.', flag),
      inherit: described('The member has the rights of the role. PostgreSQL 16 and later.', flag),
      set: described('The member may SET ROLE to the role. PostgreSQL 16 and later.', flag),
    },
    { required: ['name'], synonyms: { role: 'name' } },
  ),
);

const roleFields = record(
  {
    name: described('Taken as written, up to 63 bytes.', text),
    login: described('May log in. False by default.', flag),
    superuser: described('Passes every permission check. False by default.', flag),
    createdb: described('May create databases. False by default.', flag),
    createrole: described('May create roles. False by default.', flag),
    inherit: described('Has the rights of the roles that it is a member of. True by default.', flag),
    replication: described('May stream replication. False by default.', flag),
    bypassrls: described('Passes row security policies. False by default.', flag),
    options: described('Attributes in the words of CREATE ROLE, such as "LOGIN NOINHERIT".', options),
    connectionLimit: described('-1, the default, for no limit.', integer(-1, MAX_CONNECTION_LIMIT)),
    password: described('Clear text, a verifier, none, or a source. Left out, it stays as it is.', password),
    validUntil: described('When the password expires, or infinity. Without a zone, UTC.', validUntil),
    memberOf: described('The roles that this one is a member of.', commaList(membership)),
    members: described('The members of this role.', commaList(membership)),
    admins: described('Members that may grant this role to others.', commaList(text)),
    settings: described('Parameters for all databases.', settings),
    databaseSettings: described(
      'Parameters for one database, by its name.',
      dictionary('a database', settings),
    ),
    renamedFrom: described('The name that the role had before.', text),
    adopt: described('May take over an existing role of this name that has no manager.', flag),
    comment: described('Left out, the comment stays as it is.', longText),
    grants: described('All that the role holds in the databases that these name.', grants),
  },
  { required: ['name'], synonyms: { 'in-role': 'memberOf', 'in-group': 'memberOf' }, advice: ADVICE },
);

function withAdmins(members: readonly DeclaredMembership[], admins: readonly string[]): DeclaredMembership[] {
  const [adminNames, memberNames] = [new Set(admins), new Set(members.map(({ name }) => name))];
  return [
    ...members.map((member) => (adminNames.has(member.name) ? { admin: true, ...member } : member)),
    // A member that is among `admins` while its own entry denies ADMIN is added a second time, so that the conflict is
    // reported.
    ...members
      .filter(({ name, admin }) => admin === false && adminNames.has(name))
      .map(({ name }) => ({ name, admin: true })),
    ...admins.filter((name) => !memberNames.has(name)).map((name) => ({ name, admin: true })),
  ];
}

/** `options` and `admins` are other ways to write a role's attributes and members. */
const role = refined(roleFields, (fields, node, context): { declared: DeclaredRole; node: Node } => {
  if (!fields.options && !fields.admins) return { declared: fields, node };
  const { options: attributes = [], admins, ...declared } = fields;
  for (const [name, value] of attributes) {
    if (declared[name] === !value) {
      fault(context, placeOf(node, 'options'), `${name.toUpperCase()} is both given and denied; keep one`);
    }
    declared[name] = value;
  }
  if (admins) declared.members = withAdmins(declared.members ?? [], admins);
  return { declared, node };
});

export const roles = refined(list(role), (read, node, context): DeclaredRole[] => {
  const declared = read.map((each) => each.declared);
  for (const { index, field, message } of declarationFaults(declared)) {
    fault(context, placeOf(read[index]?.node ?? node, field), message);
  }
  return declared;
});
