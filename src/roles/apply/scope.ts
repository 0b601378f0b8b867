import { isPooler } from '../pgbouncer/names';
import type { Prepared } from './prepare';

/** The databases whose insides this run puts right. With `onlyRelations`, their number does not grow with the server. */
export function databasesInScope({ desired, observed, wanted, plan }: Prepared): Set<string> {
  const builtIn = ['postgres', ...(observed.operator.attributes.superuser ? ['template1'] : [])].filter(
    (name) => observed.databases.has(name),
  );
  if (!desired.onlyRelations) return new Set([...builtIn, ...wanted.databases.keys()]);

  const users = wanted.clients.map(({ name }) => wanted.roles.get(name));
  const changedRoles = new Set(
    plan.roles.map(({ subject }) => (subject.kind === 'role' ? subject.name : '')),
  );
  const touched = [
    ...wanted.clients.flatMap(({ databases }) => databases),
    ...wanted.databasesToHandOver,
    ...[...users, ...wanted.leavers].flatMap((role) => role?.current?.footprint ?? []),
    // A new user of PgBouncer's may have come with a database.
    ...wanted.guests.flatMap(({ current, mark, escalation }) =>
      mark && changedRoles.has(current.name) ? escalation.flatMap(({ database }) => database ?? []) : [],
    ),
  ];
  const families = new Set(touched.map((name) => wanted.databases.get(name)));
  const needsBuiltIn =
    plan.sharedRoles.some(({ subject }) => subject.kind === 'server') ||
    users.some((role) => role?.mark.kind === 'relation' && isPooler(role.mark));
  return new Set([
    ...(needsBuiltIn ? builtIn : []),
    ...[...wanted.databases].flatMap(([name, family]) => (families.has(family) ? name : [])),
  ]);
}
