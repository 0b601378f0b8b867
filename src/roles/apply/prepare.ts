import type { Session } from '../connection/session';
import { observeServer } from '../inspect/server';
import type { Desired } from '../model/desired';
import { RolesError } from '../model/errors';
import { quoted } from '../model/names';
import type { ObservedRole, ObservedServer } from '../model/observed';
import type { Wanted } from '../model/wanted';
import { checkPasswords } from '../passwords/check';
import { isPooler } from '../pgbouncer/names';
import { planServer, type ServerPlan } from '../plan/server';
import { want } from '../wanted/want';

export interface Prepared {
  readonly desired: Desired;
  readonly observed: ObservedServer;
  readonly wanted: Wanted;
  readonly plan: ServerPlan;
}

function checkOperator({ operator: { name, attributes }, majorVersion }: ObservedServer): void {
  if (attributes.superuser || (attributes.createrole && majorVersion >= 16)) return;
  const needed =
    majorVersion >= 16 ? 'a superuser, or have CREATEROLE and CREATEDB' : 'a superuser on PostgreSQL 15';
  throw new RolesError(`${quoted(name)} cannot manage roles: it must be ${needed}`);
}

/** Whether the run can neither change nor remove this role, and need not know where it has things. */
function isBystander({ mark }: ObservedRole, { onlyRelations, roles, directory }: Desired): boolean {
  if (mark?.kind === 'relation') return onlyRelations?.includes(mark.id) === false && !isPooler(mark);
  return (mark?.kind === 'declared' && !roles) || (mark?.kind === 'directory' && !directory);
}

/** Observes the server and plans all that needs no look inside a database. */
export async function prepare(session: Session, desired: Desired): Promise<Prepared> {
  const observed = await observeServer(session, (role) => isBystander(role, desired));
  checkOperator(observed);
  const { operator } = observed;
  const secret = operator.verifier === undefined ? (session.place.server.password ?? '') : undefined;
  // A request that the operator may not serve is refused as a whole, which changes what is wanted.
  for (const vetoes = new Map<string, string>(); ;) {
    const wanted = want(desired, observed, vetoes);
    const holders = [
      ...wanted.roles.values(),
      { name: operator.name, current: operator, password: desired.operatorPassword },
    ];
    const plan = planServer(wanted, observed, await checkPasswords(holders, secret), session.place.database);
    const known = vetoes.size;
    for (const [key, reason] of plan.vetoes) vetoes.set(key, reason);
    if (vetoes.size === known) return { desired, observed, wanted, plan };
  }
}
