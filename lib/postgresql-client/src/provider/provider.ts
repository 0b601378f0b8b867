import type { AnyCharm, Endpoint, Relation } from '@juju/charm-ts-shim';
import { Exchange } from './exchange';
import { secretUris } from './own-databag';
import { RelationSecrets } from './relation-secrets';
import type { Answer, ClientRequest, Published } from './types';

/**
 * The side that serves databases, to v0 and v1 clients. It has no events: in any hook, read what is asked and
 * publish what is true. Make it while the charm is set up, on every unit; call its methods on the leader.
 *
 * @example
 * ```ts
 * const provider = new DatabaseProvider(charm, 'database');
 * charm.endpoint('database').on(['created', 'changed'], ({ relation }) => {
 *   if (!charm.unit.isLeader) return;
 *   const published = provider.published(relation);
 *   provider.publish(relation, provider.requests(relation).map((request) => serve(request, published)));
 * });
 * ```
 */
export class DatabaseProvider {
  readonly #endpoint: Endpoint;
  readonly #secrets: RelationSecrets;
  readonly #exchanges = new Map<number, Exchange>();

  constructor(charm: AnyCharm, endpoint: string) {
    this.#endpoint = charm.endpoint(endpoint);
    this.#secrets = new RelationSecrets(charm, endpoint);
  }

  /** What the client asks for: nothing until it names a database. A malformed request comes with its refusal. */
  requests(relation: Relation): ClientRequest[] {
    return this.#exchange(relation).asked.map(({ request }) => request);
  }

  /** The credentials that the client has been given, so that its passwords can stay. */
  published(relation: Relation): Published[] {
    return this.#exchange(relation).published();
  }

  /**
   * Answers all of a relation's requests, and writes only what changed. `status` becomes the refusals given here
   * and those of {@link requests}. What was published for a request that is no longer made is removed.
   * Call it even with no answers, in `relation-created`: a client of another model may be waiting for a key.
   */
  publish(relation: Relation, answers: readonly Answer[]): void {
    this.#exchange(relation).publish(answers);
  }

  /** Removes the secrets of a relation that is being broken, or is gone. */
  withdraw(relationId: number): void {
    const { localAppData, localUnitData } = this.#endpoint.relationById(relationId);
    const own = localAppData.read();
    // Juju puts addresses in every unit's databag, so two empty ones mean that they can no longer be read.
    if (Object.keys(own).length > 0 || Object.keys(localUnitData.read()).length > 0) {
      this.#secrets.remove(secretUris(own));
    } else {
      this.#secrets.removeWhere((id) => id === relationId);
    }
  }

  /** Removes the secrets of every relation that no longer exists, as when its `relation-broken` was missed. */
  withdrawGone(): void {
    const { relations } = this.#endpoint;
    const alive = new Set(relations.map(({ id }) => id));
    const inUse = relations.flatMap(({ localAppData }) => secretUris(localAppData.read()));
    this.#secrets.removeWhere((id) => !alive.has(id), inUse);
  }

  #exchange(relation: Relation): Exchange {
    const exchange = this.#exchanges.get(relation.id) ?? new Exchange(this.#secrets, relation);
    this.#exchanges.set(relation.id, exchange);
    return exchange;
  }
}
