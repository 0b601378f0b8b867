import type { Session } from '../connection/session';
import { observeServer } from '../inspect/server';
import type { Desired } from '../model/desired';
import { RolesError } from '../model/errors';
import { DATABASES_OWNER, quoted } from '../model/names';
import type { ObservedRole, ObservedServer } from '../model/observed';
import type { Wanted } from '../model/wanted';
import { checkPasswords } from '../passwords/check';
import { isPooler } from '../pgbouncer/names';
import { planServer, type ServerPlan } from '../plan/server';
import { databasesToCreate } from '../plan/server-databases';
import { isInScope } from '../wanted/relations';
import { want } from '../wanted/want';
import { withReclaimedUsers } from './reclaim';
import { findTemplateFault } from './template';

export interface Prepared {
  readonly desired: Desired;
  readonly observed: ObservedServer;
  readonly wanted: Wanted;
  readonly plan: ServerPlan;
}

function checkOperator({ operator: { name, attributes }, majorVersion }: ObservedServer): void {
  // Before 16, only the operator's own INHERIT lets it use the roles that it joins.
  const needsInherit = majorVersion < 16 && !attributes.inherit;
  if (attributes.superuser || (attributes.createrole && !needsInherit)) return;
  throw new RolesError(
    `${quoted(name)} cannot manage roles: it must be a superuser, or have CREATEROLE and CREATEDB${needsInherit ? ' and INHERIT' : ''}`,
  );
}

/** Whether the run can neither change nor remove this role, and need not know where it has things. */
function isBystander({ mark, memberOf }: ObservedRole, desired: Desired): boolean {
  if (memberOf.some(({ role }) => role === DATABASES_OWNER)) return false;
  if (mark?.kind === 'relation') return !isInScope(desired, mark.id) && !isPooler(mark);
  return (mark?.kind === 'declared' && !desired.roles) || (mark?.kind === 'directory' && !desired.directory);
}

/** Whether we have never set this server up, and `desired` only declares roles and databases that are there. */
function mayOnlyDescribe(desired: Desired, { roles, databases }: ObservedServer): boolean {
  return (
    !desired.relations?.length &&
    (!desired.directory || (Array.isArray(desired.directory) && desired.directory.length === 0)) &&
    !desired.operatorPassword &&
    !!desired.roles?.every(({ name }) => roles.has(name)) &&
    !desired.databases?.some(({ name, adopt }) => adopt || !databases.has(name)) &&
    ![...roles.values()].some(({ mark }) => mark?.kind === 'instance')
  );
}

async function planFor(
  session: Session,
  desired: Desired,
  observed: ObservedServer,
  setsUp: boolean,
): Promise<Prepared> {
  const { operator } = observed;
  const secret = operator.verifier === undefined ? (session.place.server.password ?? '') : undefined;
  let templateFault: Promise<string | undefined> | undefined;
  // A request that the operator may not serve is refused as a whole, which changes what is wanted.
  for (const vetoes = new Map<string, string>(); ;) {
    const wanted = want(desired, observed, { vetoes, setsUp });
    const holders = [
      ...wanted.roles.values(),
      { name: operator.name, current: operator, password: desired.operatorPassword },
    ];
    const createsDatabases = databasesToCreate(wanted, observed).length > 0;
    const plan = planServer(wanted, observed, {
      verdicts: await checkPasswords(holders, secret),
      maintenanceDatabase: session.place.database,
      templateFault: createsDatabases
        ? await (templateFault ??= findTemplateFault(session, observed))
        : undefined,
    });
    const known = vetoes.size;
    for (const [key, reason] of plan.vetoes) vetoes.set(key, reason);
    if (vetoes.size === known) return { desired, observed, wanted, plan };
  }
}

/** Observes the server and plans all that needs no look inside a database. */
export async function prepare(session: Session, desired: Desired): Promise<Prepared> {
  const observed = await withReclaimedUsers(
    await observeServer(session, (role) => isBystander(role, desired)),
    desired,
  );
  checkOperator(observed);
  if (mayOnlyDescribe(desired, observed)) {
    // The role model is set up with the first change to a role. Until then, a server stays as it is.
    const described = await planFor(session, desired, observed, false);
    const { plan, wanted } = described;
    if (plan.roles.length + plan.removals.length + wanted.problems.length === 0) return described;
  }
  return planFor(session, desired, observed, true);
}
