import type { ObservedContents } from '../model/observed';
import { ALL_PRIVILEGES } from '../model/privileges';
import type { Change } from '../model/report';
import { PUBLIC } from '../model/role';
import { accessSteps } from './database-access';
import type { DatabaseContext } from './database-context';
import { defaultPrivilegeSteps } from './default-privileges';
import { functionSteps } from './functions';
import { objectSteps, publicSchemaSteps } from './objects';

export interface DatabasePlan {
  /** Without this, the database's clients cannot be served. */
  readonly access: Change;
  /** Each stands alone: an object that a client has locked holds up nothing else. */
  readonly upkeep: readonly Change[];
}

export function planDatabase(context: DatabaseContext): DatabasePlan {
  const { name, family } = context;
  const about = { subject: { kind: 'database', name }, database: name } as const;
  const access = name === 'template1' ? [] : accessSteps(context);
  const upkeep = [
    functionSteps(context),
    ...(family
      ? [
          publicSchemaSteps(context, family),
          defaultPrivilegeSteps(context, family),
          ...objectSteps(context, family),
        ]
      : []),
  ];
  return {
    access: { ...about, steps: access },
    upkeep: upkeep.filter((steps) => steps.length > 0).map((steps) => ({ ...about, steps })),
  };
}

/** What a database that is yet to be created will hold, so that a plan can show its set-up. */
export function newDatabaseContents(owner: string, template: ObservedContents | undefined): ObservedContents {
  const grants = (grantee: string, privileges: readonly string[]) =>
    privileges.map((privilege) => ({ grantee, privilege, grantable: false }));
  const publicSchema = {
    type: 'SCHEMA',
    identity: 'public',
    schema: 'public',
    name: 'public',
    owner: 'pg_database_owner',
  };
  return {
    owner,
    grants: [...grants(owner, ALL_PRIVILEGES.DATABASE), ...grants(PUBLIC, ['CONNECT', 'TEMPORARY'])],
    objects: [{ ...publicSchema, foreign: false, follows: false, grants: grants(PUBLIC, ['USAGE']) }],
    defaultPrivileges: [],
    guardedFunctions: template?.guardedFunctions ?? [],
    helpers: template?.helpers ?? [],
  };
}
