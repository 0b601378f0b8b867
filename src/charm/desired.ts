import type { Desired } from '../roles/model/desired';
import { RolesError } from '../roles/model/errors';
import type { Backend } from './backend/backend';
import type { Context, RolesCharm, Trouble } from './context';
import { directoryUsers } from './ldap';
import {
  listedRelations,
  readRelations,
  toRelationRequests,
  type ClientRelation,
  type Rotation,
} from './requests';
import type { Scope } from './scope';
import { readGranted } from './user-secret';

/** The databases of a round's relations, and a few of those that no relation asks for. */
const DATABASES_PER_ROUND = 20;

/** Gives undefined for an option that is empty or faulty, which leaves its roles or databases as they are. */
async function parseOption<Value>(
  text: string,
  troubles: Trouble[],
  parse: (parsers: typeof import('../roles/manifest')) => Value,
): Promise<Value | undefined> {
  if (text.trim() === '') return undefined;
  try {
    return parse(await import('../roles/manifest'));
  } catch (error) {
    if (!(error instanceof RolesError)) throw error;
    troubles.push({ status: 'blocked', message: error.message });
    return undefined;
  }
}

function declaredRoles(charm: RolesCharm, troubles: Trouble[]): Promise<Desired['roles']> {
  const { roles } = charm.config;
  const readSecret = (id: string, key: string): string | undefined => {
    const content = readGranted(charm, id);
    if (!content) throw new RolesError(`run "juju grant-secret ${id} ${charm.app.name}"`);
    return content[key];
  };
  return parseOption(roles, troubles, ({ parseRoles }) => parseRoles(roles, 'roles', readSecret));
}

/**
 * A database's encoding and locale hold for good once it is made. So while the `databases` option is faulty, a new
 * request waits if the option's text mentions its database.
 */
function holdingBack(client: ClientRelation, faultyOption: string): ClientRelation {
  const refusal = { message: 'this database waits for the "databases" option to be mended', transient: true };
  const asked = client.asked.map((each) => {
    const { request, published } = each;
    const waits =
      !request.refusal && request.database !== published?.database && faultyOption.includes(request.database);
    return waits
      ? { ...each, request: { part: request.part, refusal }, password: published?.password }
      : each;
  });
  return { ...client, asked };
}

/** Which relations the service may change or remove. */
function extentOf(
  context: Context,
  scope: Scope,
): Pick<Desired, 'onlyRelations' | 'liveRelations' | 'round'> {
  const { relations, round, keepUnlisted } = scope;
  if (keepUnlisted) return { onlyRelations: listedRelations(context, scope).map(({ id }) => id) };
  if (relations === 'all') return {};
  return {
    onlyRelations: relations,
    liveRelations: round?.liveRelations,
    round: round && { turn: round.turn, mostDatabases: DATABASES_PER_ROUND },
  };
}

/** What the model says should be true within a scope. */
export interface Reading {
  readonly desired: Desired;
  readonly relations: readonly ClientRelation[];
  /** What in the config had to be left out. */
  readonly troubles: readonly Trouble[];
}

export async function readDesired(
  context: Context,
  { operatorPassword }: Backend,
  scope: Scope,
  rotate?: Rotation,
): Promise<Reading> {
  const { charm, manager } = context;
  const { config } = charm;
  const troubles: Trouble[] = [];
  const databases = await parseOption(config.databases, troubles, ({ parseDatabases }) =>
    parseDatabases(config.databases, 'databases'),
  );
  const faultyOption = troubles.length > 0 ? config.databases : '';
  const relations = readRelations(context, scope, rotate).map((client) => holdingBack(client, faultyOption));
  const desired: Desired = {
    manager,
    relations: relations.flatMap(toRelationRequests),
    ...extentOf(context, scope),
    databases,
    allowedDatabases: config['allowed-databases'],
    allowedExtraRoles: config['allowed-extra-roles'],
    userNameFormat: config['user-name-format'],
    operatorPassword: operatorPassword === undefined ? undefined : { kind: 'clear', text: operatorPassword },
    ...(scope.declared && {
      roles: await declaredRoles(charm, troubles),
      directory: await directoryUsers(charm, scope, troubles),
    }),
  };
  return { desired, relations, troubles };
}
