import type { Desired } from '../roles/model/desired';
import { RolesError } from '../roles/model/errors';
import type { Backend } from './backend/backend';
import type { Context, RolesCharm, Scope, Trouble } from './context';
import { directoryUsers } from './ldap';
import { toRelationRequests, type ClientRelation } from './requests';
import { readGranted } from './user-secret';

async function declaredRoles(charm: RolesCharm, troubles: Trouble[]): Promise<Desired['roles']> {
  if (charm.config.roles.trim() === '') return undefined;
  const { parseRoles } = await import('../roles/manifest');
  try {
    return parseRoles(charm.config.roles, 'roles', (id, key) => {
      const content = readGranted(charm, id);
      if (!content) throw new RolesError(`run "juju grant-secret ${id} ${charm.app.name}"`);
      return content[key];
    });
  } catch (error) {
    if (!(error instanceof RolesError)) throw error;
    troubles.push({ status: 'blocked', message: error.message });
    return undefined;
  }
}

/** What the model says should be true, and what in the config had to be left out of that. */
export async function readDesired(
  { charm, manager }: Context,
  { operatorPassword }: Backend,
  scope: Scope,
  relations: readonly ClientRelation[],
): Promise<{ desired: Desired; troubles: Trouble[] }> {
  const troubles: Trouble[] = [];
  const desired: Desired = {
    manager,
    relations: relations.flatMap(toRelationRequests),
    onlyRelations: scope.relations === 'all' ? undefined : scope.relations,
    allowedExtraRoles: charm.config['allowed-extra-roles'],
    userNameFormat: charm.config['user-name-format'],
    operatorPassword: operatorPassword === undefined ? undefined : { kind: 'clear', text: operatorPassword },
    ...(scope.declared && {
      roles: await declaredRoles(charm, troubles),
      directory: await directoryUsers(charm, troubles),
    }),
  };
  return { desired, troubles };
}
