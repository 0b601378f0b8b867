import type { Relation } from '@juju/charm-ts-shim';
import type { ClientRequest, Published } from '../../lib/postgresql-client/src';
import type { RelationRequest } from '../roles/model/desired';
import type { Context, Scope } from './context';
import { newPassword } from './operator-secret';

/** One request of a client, with the password that it has or is to get. */
export interface Asked {
  readonly request: ClientRequest;
  readonly published: Published | undefined;
  readonly password: string | undefined;
}

export interface ClientRelation {
  readonly relation: Relation;
  readonly asked: readonly Asked[];
}

/** Says whether a user is to get a new password. */
export type Rotation = (published: Published) => boolean;

export function readRelations(
  { charm, provider }: Context,
  scope: Scope,
  rotate?: Rotation,
): ClientRelation[] {
  const endpoint = charm.endpoint('database');
  const relations =
    scope.relations === 'all'
      ? endpoint.relations
      : scope.relations.map((id) => endpoint.relationById(id)).filter(({ active }) => active);
  return relations.map((relation) => {
    const answers = provider.published(relation);
    const asked = provider.requests(relation).map((request): Asked => {
      const published = answers.find(({ part }) => part === request.part);
      if (request.refusal) return { request, published, password: published?.password };
      if (request.entityType === 'GROUP') return { request, published, password: undefined };
      const kept = published && rotate?.(published) ? undefined : (request.password ?? published?.password);
      return { request, published, password: kept ?? newPassword() };
    });
    return { relation, asked };
  });
}

/** A request that is missing or cannot be read names no database, which leaves its user as it is. */
export function toRelationRequests({ relation: { id }, asked }: ClientRelation): RelationRequest[] {
  if (asked.length === 0) return [{ id }];
  return asked.map(({ request, password }) =>
    request.refusal
      ? { id, part: request.part }
      : { ...request, id, password: password === undefined ? undefined : { kind: 'clear', text: password } },
  );
}
