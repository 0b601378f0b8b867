import type { RelationRequest } from '../../model/desired';
import { commaList, list } from '../readers/collections';
import { described, fault, refined, type Reader } from '../readers/reader';
import { record } from '../readers/record';
import { integer, text } from '../readers/scalars';
import { isNull } from '../yaml/nodes';
import { password } from './password';

const names = commaList(text);

/** Clients often send an empty value, which asks for nothing. */
const extraRoles: Reader<string[]> = {
  schema: { anyOf: [names.schema, { type: 'null' }] },
  read: (node, key, context) => (isNull(node) ? [] : names.read(node, key, context)),
};

const permission = record(
  {
    resourceType: described('TABLE, VIEW, SEQUENCE, SCHEMA or DATABASE.', text),
    resourceName: described('Such as items or sales.items.', text),
    privileges: names,
  },
  { required: ['resourceType', 'resourceName', 'privileges'] },
);

const relationFields = record(
  {
    id: described('Stands for the id of a Juju relation.', integer(0, 2 ** 31 - 1)),
    part: described('Tells apart several requests with one id.', text),
    database: described('A name, or a prefix followed by *.', text),
    extraUserRoles: described('Such as CREATEDB or charmed_read.', extraRoles),
    extraGroupRoles: described('The same for an entity of type GROUP.', extraRoles),
    entityType: described('USER or GROUP: a role with only the rights that it asks for.', text),
    entityPermissions: described("An entity's privileges on objects of the database.", list(permission)),
    username: described('In place of a generated name.', text),
    password: described('Clear text, a verifier, or a source. Left out, it stays as it is.', password),
  },
  { required: ['id'], synonyms: { 'entity-name': 'username' } },
);

const relation = refined(relationFields, (fields, node, context) => {
  const { extraUserRoles, extraGroupRoles, entityPermissions, username, ...same } = fields;
  if (extraGroupRoles && (extraUserRoles || same.entityType?.trim().toUpperCase() !== 'GROUP')) {
    fault(context, node, 'extra-group-roles goes with "entity-type: GROUP", in place of extra-user-roles');
  }
  const asked = extraUserRoles ?? extraGroupRoles;
  const request: RelationRequest = {
    ...same,
    ...(asked && { extraRoles: asked }),
    ...(entityPermissions && { permissions: entityPermissions }),
    ...(username !== undefined && { userName: username }),
  };
  return { request, node };
});

/** Only shapes are checked: the service judges each request, and serves the good ones. */
export const relations = refined(list(relation), (read, _node, context) => {
  const seen = new Set<string>();
  return read.map(({ request, node }) => {
    const identity = `${request.id} ${request.part ?? ''}`;
    if (seen.has(identity))
      fault(context, node, `relation ${request.id} is given twice; give each its own id`);
    seen.add(identity);
    return request;
  });
});
