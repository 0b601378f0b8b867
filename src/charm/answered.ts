import { createHash } from 'node:crypto';
import type { Relation } from '@juju/charm-ts-shim';
import type { Context } from './context';

/** Enough for the relations whose units are joining at any one time. */
const MOST_REMEMBERED = 100;

const digestOf = ({ remoteAppData }: Relation): string =>
  createHash('sha256').update(JSON.stringify(remoteAppData.read())).digest('base64url').slice(0, 12);

/** Whether the request is the one that this unit last served, as in the hooks that each unit of a client causes. */
export function isAnswered({ memory: { answered, behind, troubles } }: Context, relation: Relation): boolean {
  const digest = answered.find(([id]) => id === relation.id)?.[1];
  return (
    !behind &&
    digest !== undefined &&
    !troubles.some((each) => each.relation === relation.id) &&
    digest === digestOf(relation)
  );
}

export function rememberAnswered(context: Context, relations: readonly Relation[]): void {
  const ids = new Set(relations.map(({ id }) => id));
  const latest = relations
    .slice(-MOST_REMEMBERED)
    .map((relation) => [relation.id, digestOf(relation)] as const);
  context.remember({
    answered: [...context.memory.answered.filter(([id]) => !ids.has(id)), ...latest].slice(-MOST_REMEMBERED),
  });
}
