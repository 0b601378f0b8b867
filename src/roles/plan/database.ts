import type { Change } from '../model/report';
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
