import { answersFor, type Applied } from './answers';
import { attempt } from './attempt';
import type { Context, Trouble } from './context';
import type { ServedRequest } from './memory';
import type { ClientRelation } from './requests';
import type { Scope } from './scope';

/** How many secrets a round checks, to find those of relations that ended without a hook. */
const SECRETS_PER_ROUND = 10;

/** Tells each client what the service did for it. A relation that fails is a trouble, and stops no other. */
export function publishAnswers(
  { provider }: Context,
  applied: Applied,
  relations: readonly ClientRelation[],
): { served: ServedRequest[]; troubles: Trouble[] } {
  const answersOf = answersFor(applied);
  const withUser = new Set(applied.report.served.map(({ id }) => id));
  const served: ServedRequest[] = [];
  const troubles: Trouble[] = [];
  for (const client of relations.filter(({ failure }) => failure === undefined)) {
    const { relation, asked, digest } = client;
    const result = attempt(() => provider.publish(relation, answersOf(client)));
    if (result === true) {
      const hasNewSecrets = asked.some(({ published }) => !published) && withUser.has(relation.id);
      if (digest !== undefined) served.push({ relation: relation.id, digest, confirmed: !hasNewSecrets });
    } else {
      const cause = result
        ? result.message
        : 'Juju refused the answer, as it does while a relation is removed';
      troubles.push({
        status: 'waiting',
        relation: relation.id,
        message: `relation ${relation.id}: ${cause}`,
      });
    }
  }
  return { served, troubles };
}

/** Removes the secrets of relations that are gone. Their users are gone already, so a failure can wait. */
export function withdrawSecrets({ charm, provider }: Context, scope: Scope): void {
  if (scope.keepUnlisted) return;
  const result = attempt(() => {
    if (scope.gone !== undefined) provider.withdraw(scope.gone);
    if (scope.relations === 'all') provider.withdrawGone();
    if (scope.round) provider.withdrawGone({ turn: scope.round.turn, mostSecrets: SECRETS_PER_ROUND });
  });
  if (result instanceof Error)
    charm.log.warn(`old secrets stay until the next update-status: ${result.message}`);
}
