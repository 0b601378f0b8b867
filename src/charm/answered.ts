import type { Relation } from '@juju/charm-ts-shim';
import type { Context } from './context';

/** Enough for the relations whose units are joining at any one time. */
const MOST_REMEMBERED = 100;

/** FNV-1a, as loading `node:crypto` would be much of an idle hook's time. A clash only delays a change until update-status. */
const digestOf = ({ remoteAppData }: Relation): number =>
  Buffer.from(JSON.stringify(remoteAppData.read())).reduce(
    (hash, byte) => Math.imul(hash ^ byte, 0x01000193),
    0x811c9dc5,
  );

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

/** Whether the client has said nothing, and there is nothing of an earlier request to forget. */
export const hasNotSpoken = (
  { memory: { answered, troubles } }: Context,
  { id, remoteAppData }: Relation,
): boolean =>
  Object.keys(remoteAppData.read()).length === 0 &&
  !answered.some(([each]) => each === id) &&
  !troubles.some(({ relation }) => relation === id);

export function rememberAnswered(context: Context, relations: readonly Relation[]): void {
  const ids = new Set(relations.map(({ id }) => id));
  const latest = relations
    .slice(-MOST_REMEMBERED)
    .map((relation) => [relation.id, digestOf(relation)] as const);
  context.remember({
    answered: [...context.memory.answered.filter(([id]) => !ids.has(id)), ...latest].slice(-MOST_REMEMBERED),
  });
}
