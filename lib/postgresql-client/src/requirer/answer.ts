import {
  type AnyCharm,
  PermissionDeniedError,
  type Relation,
  SecretNotFoundError,
} from '@juju/charm-ts-shim';
import type { Connection } from '../types';
import { commaList, type Fields, SECRET_GROUPS, secretField } from '../wire';

export interface Received {
  readonly connection: Connection & { readonly database?: string };
  readonly isEntity: boolean;
}

/** A subordinate provider, such as PgBouncer, answers before its unit on this machine can serve. */
const isHeldBack = (relation: Relation): boolean =>
  relation.remoteAppData.get('subordinated') === 'true' &&
  !relation.remoteUnits.some((unit) => relation.remoteUnitData(unit).get('state') === 'ready');

function readSecret(charm: AnyCharm, id: string): Fields | undefined {
  try {
    return charm.secrets.get({ id }).refresh();
  } catch (error) {
    if (error instanceof SecretNotFoundError || error instanceof PermissionDeniedError) return undefined;
    throw error;
  }
}

/** What the provider has answered, once there are credentials. */
export function readAnswer(charm: AnyCharm, relation: Relation): Received | undefined {
  if (isHeldBack(relation)) return undefined;
  const bag: Fields = relation.remoteAppData.read();
  const secrets = SECRET_GROUPS.flatMap((group) => bag[secretField(group)] ?? []).map((uri) =>
    readSecret(charm, uri),
  );
  // Half an answer could be taken for one without TLS.
  if (secrets.includes(undefined)) return undefined;
  const fields = Object.assign({}, bag, ...secrets) as Fields;
  const text = (field: string): string | undefined => (fields[field] === '' ? undefined : fields[field]);

  const entityName = text('entity-name');
  const userName = entityName ?? text('username');
  const password = text(entityName === undefined ? 'password' : 'entity-password');
  if (userName === undefined || (entityName ?? password) === undefined) return undefined;
  const connection = {
    database: text('database'),
    userName,
    password,
    endpoints: commaList(fields.endpoints),
    readOnlyEndpoints: commaList(fields['read-only-endpoints']),
    uris: text('uris'),
    readOnlyUris: text('read-only-uris'),
    tls: /^(true|enabled)$/i.test(fields.tls ?? ''),
    tlsCa: text('tls-ca'),
    version: text('version'),
    prefixDatabases: commaList(fields['prefix-databases']),
  };
  return { connection, isEntity: entityName !== undefined };
}
