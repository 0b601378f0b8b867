import { DATABASES_OWNER, STATS, quoted } from '../model/names';
import { ALL_PRIVILEGES } from '../model/privileges';
import { PUBLIC } from '../model/role';
import type { Step } from '../model/steps';
import type { Family } from '../model/wanted';
import { isFixedRole, isOutsider, type DatabaseContext } from './database-context';
import { afterOwnerChange, grantSteps } from './grants';

const NAMES_IN_A_NOTICE = 10;

/** Roles that own something here or were granted something: they use this database, and keep their CONNECT. */
function stakeholders(context: DatabaseContext): string[] {
  const { objects } = context.contents;
  const names = objects.flatMap(({ owner, grants }) => [owner, ...grants.map(({ grantee }) => grantee)]);
  return [...new Set(names)].filter((name) => isOutsider(context, name));
}

function announceClosing(context: DatabaseContext, keeping: readonly string[]): void {
  const { name, observed, contents } = context;
  const kept = new Set([contents.owner, ...keeping, ...contents.grants.map(({ grantee }) => grantee)]);
  const losing = [...observed.roles.values()]
    .filter((role) => role.attributes.login && isOutsider(context, role.name) && !kept.has(role.name))
    .map((role) => quoted(role.name));
  if (losing.length === 0) return;
  const more = losing.length > NAMES_IN_A_NOTICE ? ` and ${losing.length - NAMES_IN_A_NOTICE} more` : '';
  context.notify(
    `PUBLIC loses CONNECT on database ${quoted(name)}; unless a group gives it, so do ${losing.slice(0, NAMES_IN_A_NOTICE).join(', ')}${more}`,
  );
}

function adoptionSteps(context: DatabaseContext, { owner }: Family): Step[] {
  const { name, contents, observed, wanted } = context;
  const from = contents.owner;
  if (from === owner) return [];
  const change: Step = { kind: 'change-owner', target: { kind: 'database', name }, from, to: owner };
  const former = observed.roles.get(from);
  // A managed role's memberships are exact, so only a stranger can keep its rights this way.
  if (isOutsider(context, from) && !former?.mark && !wanted.roles.has(from)) {
    context.notify(
      `database ${quoted(name)} goes from ${quoted(from)} to ${quoted(owner)}, of which ${quoted(from)} becomes a member`,
    );
    return [{ kind: 'grant-role', role: owner, member: from, options: {} }, change];
  }
  if (!former?.attributes.superuser && former !== observed.operator && from !== DATABASES_OWNER) {
    context.notify(
      `database ${quoted(name)} goes from ${quoted(from)} to ${quoted(owner)}: ${quoted(from)} loses its rights as the owner`,
    );
  }
  return [change];
}

function wantedGrants({ name, family, ownClients }: DatabaseContext): Map<string, readonly string[]> {
  const connecting = family ? [STATS, family.admin, family.dml] : [STATS, DATABASES_OWNER];
  const grants = new Map<string, readonly string[]>(connecting.map((role) => [role, ['CONNECT']]));
  if (family) grants.set(family.owner, ALL_PRIVILEGES.DATABASE);
  for (const client of ownClients.filter(({ connects, databases }) => connects && databases.includes(name))) {
    const permitted = client.permissions?.filter(({ type }) => type === 'DATABASE') ?? [];
    grants.set(client.name, ['CONNECT', ...permitted.flatMap(({ privileges }) => privileges)]);
  }
  return grants;
}

/** Who owns the database itself, and who may connect to it. */
export function accessSteps(context: DatabaseContext): Step[] {
  const { name, family, contents, observed, authority } = context;
  const grants = wantedGrants(context);
  const ofPublic = contents.grants
    .filter(({ grantee }) => grantee === PUBLIC)
    .map(({ privilege }) => privilege);
  const isOpen = ofPublic.includes('CONNECT');
  const keeping = isOpen ? stakeholders(context).filter((role) => role !== contents.owner) : [];
  for (const role of keeping) grants.set(role, ofPublic);
  const owner = family?.owner ?? contents.owner;
  // An entity whose changed request was refused keeps what it was granted before.
  const frozen = new Set(
    context.ownClients.filter(({ served, connects }) => connects && !served).map((client) => client.name),
  );
  const steps = [
    ...(family ? adoptionSteps(context, family) : []),
    ...grantSteps(
      { kind: 'database', name },
      grants,
      afterOwnerChange(contents.grants, contents.owner, owner),
      (grantee) =>
        grantee === PUBLIC || (grantee !== owner && isFixedRole(context, grantee) && !frozen.has(grantee)),
    ),
  ];
  if (steps.length > 0 && !(authority.actsFor(contents.owner) && authority.actsFor(owner))) {
    context.notify(
      `${quoted(observed.operator.name)} may not change who connects to database ${quoted(name)}, which it does not own`,
    );
    return [];
  }
  if (isOpen && observed.databases.has(name)) announceClosing(context, keeping);
  return steps;
}
