import { ModelError, PermissionDeniedError, RelationNotFoundError } from '../errors';
import { type Network, networkGet } from '../hook-tools/network';
import * as tool from '../hook-tools/relations';
import type { HookContext } from './context';
import { Databag, type DatabagContent, WritableDatabag } from './databag';

/** What the hook's environment has already said about a relation. */
export interface RelationFacts {
  readonly active?: boolean;
  readonly remoteApp?: string | undefined;
}

/** One relation of an endpoint. Nothing is read from Juju until it is used. */
export class Relation {
  /** The number that Juju gave the relation. It is never used again in this model. */
  readonly id: number;
  /** The name of this charm's endpoint. */
  readonly endpoint: string;
  /** This application's databag. Only the leader writes it; followers can read it on a peer relation only. */
  readonly localAppData: WritableDatabag;
  /** This unit's databag. */
  readonly localUnitData: WritableDatabag;
  /** The remote application's databag. On a peer relation it is {@link localAppData}. */
  readonly remoteAppData: Databag;
  readonly #context: HookContext;
  readonly #unitData = new Map<string, Databag>();
  readonly #facts: RelationFacts;

  /** @internal */
  constructor(context: HookContext, endpoint: string, id: number, isPeer: boolean, facts: RelationFacts) {
    const { tools, appName, unitName } = context;
    this.id = id;
    this.endpoint = endpoint;
    this.#context = context;
    this.#facts = isPeer ? { ...facts, remoteApp: appName } : facts;
    this.localAppData = new WritableDatabag(
      this.#describe(appName),
      () => {
        if (!isPeer) context.requireLeader(`use ${this.#describe(appName)}`);
        return this.#readOwn(appName);
      },
      (changes) => {
        context.requireLeader(`write ${this.#describe(appName)}`);
        tool.relationSet(tools, id, true, changes);
      },
    );
    this.localUnitData = new WritableDatabag(
      this.#describe(unitName),
      () => this.#readOwn(unitName),
      (changes) => tool.relationSet(tools, id, false, changes),
    );
    this.remoteAppData = isPeer
      ? this.localAppData
      : new Databag(this.#describe('the remote application'), () => this.#readRemote(this.remoteApp));
    this.#unitData.set(unitName, this.localUnitData);
  }

  /** False in the relation's own `relation-broken` hook, and ever after. */
  get active(): boolean {
    return this.#facts.active ?? tool.relationIds(this.#context.tools, this.endpoint).includes(this.id);
  }

  /** The name of the application on the other side. It may be unknown once the relation is gone. */
  get remoteApp(): string | undefined {
    return this.#facts.remoteApp ?? unlessGone(() => tool.relationApp(this.#context.tools, this.id));
  }

  /** The units on the other side that have joined; on a peer relation, the other units. */
  get remoteUnits(): readonly string[] {
    return unlessGone(() => tool.relationUnits(this.#context.tools, this.id)) ?? [];
  }

  /** The UUID of the model on the other side. Needs Juju 3.6.2 or later. */
  get remoteModelUuid(): string {
    return tool.relationModelUuid(this.#context.tools, this.id);
  }

  /** This unit's addresses as this relation sees them, which across models can differ from the endpoint's. */
  get network(): Network {
    const { tools } = this.#context;
    return unlessGone(() => networkGet(tools, this.endpoint, this.id)) ?? networkGet(tools, this.endpoint);
  }

  /** The databag of a unit on the other side. A departing unit's can still be read in `relation-departed`. */
  remoteUnitData(unit: string): Databag {
    if (!/^[a-z][a-z0-9-]*\/\d+$/.test(unit))
      throw new ModelError(`"${unit}" is not a unit name such as app/0`);
    const databag =
      this.#unitData.get(unit) ?? new Databag(this.#describe(unit), () => this.#readRemote(unit));
    this.#unitData.set(unit, databag);
    return databag;
  }

  #describe(owner: string): string {
    return `the databag of ${owner} on ${this.endpoint}:${this.id}`;
  }

  #readOwn(owner: string): DatabagContent {
    const read = () => tool.relationGet(this.#context.tools, this.id, owner);
    // A refusal here may mean lost leadership, which must not look like an empty databag.
    return unlessGone(read, [RelationNotFoundError]) ?? {};
  }

  #readRemote(owner: string | undefined): DatabagContent {
    if (owner === undefined) return {};
    return unlessGone(() => tool.relationGet(this.#context.tools, this.id, owner)) ?? {};
  }
}

/** For a relation that was removed by force, Juju 3.6 says "permission denied" where 4.0 says "not found". */
function unlessGone<Value>(
  read: () => Value,
  signs: (typeof ModelError)[] = [RelationNotFoundError, PermissionDeniedError],
): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (signs.some((sign) => error instanceof sign)) return undefined;
    throw error;
  }
}
