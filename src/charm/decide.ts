// The charm's flow, as pure functions: what an event leads to, and what the unit remembers afterwards.
import type { Memory, ServedRequest, Trouble } from './memory';
import { EVERYTHING, type Scope } from './scope';

/** Each relation of a round costs seven hook tools and a login, while the hook holds a lock on the whole machine. */
const RELATIONS_PER_ROUND = 16;
/** How many places of a round go to relations that should not wait for their turn. */
const URGENT_PER_ROUND = 4;
/** The memory has room for the relations whose units are joining at any one time. */
const MOST_SERVED = 100;
/** Stored state is small. A trouble that is left out is found again when its relation has its turn. */
const MOST_TROUBLES = 50;
const MOST_TROUBLE_BYTES = 30_000;

/** A hook or action, reduced to what the flow needs to know of it. */
export type FlowEvent =
  /** `leader-elected`, `config-changed` or `start`, which come once Juju has shown the unit its relations. */
  | { readonly kind: 'configured' }
  /** A secret, the storage or the server's certificate has changed, or the operator asks for a reconcile. */
  | { readonly kind: 'input-changed' }
  | { readonly kind: 'update-status'; readonly liveRelations: readonly number[] }
  /** On the leader. `digest` is that of the client's databag, and undefined while that is empty. */
  | { readonly kind: 'request'; readonly relation: number; readonly digest: string | undefined }
  | { readonly kind: 'relation-broken'; readonly relation: number; readonly isLeader: boolean }
  | { readonly kind: 'directory-changed' }
  /** The peers or the watcher report a change. */
  | { readonly kind: 'server-changed' }
  | { readonly kind: 'unit-leaving' };

export type Task =
  | { readonly kind: 'reconcile'; readonly scope: Scope }
  /** Needs no server: a client of another model may be waiting for a key before it asks for anything. */
  | { readonly kind: 'greet'; readonly relation: number }
  /** Needs no server: Juju can lose a grant that is made in the hook that creates the secret. */
  | { readonly kind: 'confirm-grants'; readonly relation: number };

export interface Decision {
  readonly memory: Memory;
  readonly task?: Task;
}

/** What the leader's reconcile of one scope came to. */
export interface Reconciled {
  readonly kind: 'reconciled';
  readonly scope: Scope;
  readonly troubles: readonly Trouble[];
  readonly served: readonly ServedRequest[];
  readonly announced: string;
  /** Relations outside the scope whose prefix matches a database that has just been taken on. */
  readonly outdated: readonly number[];
}

export type Outcome =
  | Reconciled
  /** The server was found. Without `troubles`, the backend has nothing new to say. */
  | { readonly kind: 'server-found'; readonly troubles?: readonly Trouble[] | undefined }
  | { readonly kind: 'kept-house' }
  | { readonly kind: 'unavailable' };

function reconciling(memory: Memory, scope: Scope): Decision {
  if (memory.leaving) return { memory };
  // After a failure the own server is maintained again. Otherwise a server that still answers at its old port would
  // clear the status.
  const maintain = memory.behind || scope.maintain === true;
  // Until the unit has started, Juju may have shown it only some relations, so no scope may cover all of them.
  const isTooEarly = !memory.started && (scope.relations === 'all' || scope.declared === true);
  return {
    memory,
    task: { kind: 'reconcile', scope: { ...(isTooEarly ? { relations: [] } : scope), maintain } },
  };
}

function nextRound(memory: Memory, liveRelations: readonly number[]): Decision {
  const { turn, lastRelation } = memory.rounds;
  const waiting = memory.troubles.flatMap(({ status, relation }) =>
    status === 'waiting' ? (relation ?? []) : [],
  );
  const unconfirmed = memory.served.flatMap(({ relation, confirmed }) => (confirmed ? [] : relation));
  const urgent = [...new Set([...waiting, ...unconfirmed])]
    .filter((id) => liveRelations.includes(id))
    .slice(0, URGENT_PER_ROUND);
  const queue = liveRelations.filter((id) => !urgent.includes(id)).sort((a, b) => a - b);
  const inTurn = [
    ...queue.filter((id) => id > lastRelation),
    ...queue.filter((id) => id <= lastRelation),
  ].slice(0, RELATIONS_PER_ROUND - urgent.length);
  return reconciling(
    { ...memory, started: true, rounds: { turn: turn + 1, lastRelation: inTurn.at(-1) ?? lastRelation } },
    { relations: [...urgent, ...inTurn], declared: true, maintain: true, round: { turn, liveRelations } },
  );
}

function forRelation(memory: Memory, relation: number, more?: Partial<Scope>): Decision {
  // A declared role or a mapped group may have been waiting for the database that this relation brings.
  const declared = memory.started && memory.troubles.some((trouble) => trouble.relation === undefined);
  return reconciling(memory, { relations: [relation], declared, ...more });
}

/** Each unit of a client causes hooks, and most of them bring no new request. */
function forRequest(memory: Memory, relation: number, digest: string | undefined): Decision {
  if (memory.leaving) return { memory };
  const served = memory.served.find((each) => each.relation === relation);
  if (memory.troubles.some((trouble) => trouble.relation === relation)) return forRelation(memory, relation);
  if (!served && digest === undefined) return { memory, task: { kind: 'greet', relation } };
  if (memory.behind || !served || served.digest !== digest) return forRelation(memory, relation);
  if (served.confirmed) return { memory };
  return {
    memory: {
      ...memory,
      served: memory.served.map((each) => (each === served ? { ...each, confirmed: true } : each)),
    },
    task: { kind: 'confirm-grants', relation },
  };
}

/** What a unit does about an event, and what it remembers from then on. */
export function decide(event: FlowEvent, memory: Memory): Decision {
  switch (event.kind) {
    case 'configured':
      return reconciling({ ...memory, started: true }, EVERYTHING);
    case 'input-changed':
      return reconciling(memory, EVERYTHING);
    case 'update-status':
      return nextRound(memory, event.liveRelations);
    case 'request':
      return forRequest(memory, event.relation, event.digest);
    case 'relation-broken': {
      // A suspended relation comes back with the same id and the same request, and must then be served anew.
      const next = { ...memory, served: memory.served.filter(({ relation }) => relation !== event.relation) };
      return event.isLeader ? forRelation(next, event.relation, { gone: event.relation }) : { memory: next };
    }
    case 'directory-changed':
      return reconciling(memory, { relations: [], declared: true });
    case 'server-changed':
      return reconciling(memory, { relations: [] });
    case 'unit-leaving':
      return { memory: { ...memory, leaving: true } };
  }
}

/** The troubles that were found, and the earlier ones about whatever the scope did not cover. */
function troublesAfter({ scope, troubles }: Reconciled, earlier: readonly Trouble[]): Trouble[] {
  const wasCovered = ({ relation }: Trouble): boolean => {
    if (relation === undefined) return scope.declared === true;
    if (scope.relations === 'all' || scope.relations.includes(relation)) return true;
    return scope.round?.liveRelations.includes(relation) === false;
  };
  const all = [...earlier.filter((trouble) => !wasCovered(trouble)), ...troubles];
  const distinct = [...new Map(all.map((trouble) => [trouble.message, trouble])).values()];
  const blockedFirst = distinct.sort((a, b) => a.status.localeCompare(b.status));
  let bytes = 0;
  return blockedFirst
    .slice(0, MOST_TROUBLES)
    .filter((trouble) => (bytes += Buffer.byteLength(JSON.stringify(trouble))) <= MOST_TROUBLE_BYTES);
}

function servedAfter({ scope, served }: Reconciled, earlier: readonly ServedRequest[]): ServedRequest[] {
  const { relations } = scope;
  const untouched =
    relations === 'all' ? [] : earlier.filter(({ relation }) => !relations.includes(relation));
  return [...untouched, ...served].slice(-MOST_SERVED);
}

function afterReconciled(outcome: Reconciled, before: Memory): Decision {
  const { scope, announced, outdated } = outcome;
  const memory = {
    ...before,
    troubles: troublesAfter(outcome, before.troubles),
    served: servedAfter(outcome, before.served),
  };
  const followUp = (next: Scope): Decision => ({
    memory,
    task: { kind: 'reconcile', scope: { ...next, isFollowUp: true } },
  });
  if (scope.relations === 'all') return { memory: { ...memory, behind: false, announced } };
  if (memory.started && (memory.behind || announced !== memory.announced)) return followUp(EVERYTHING);
  return outdated.length > 0 && !scope.isFollowUp ? followUp({ relations: outdated }) : { memory };
}

/** What a unit remembers of a step of a reconcile, and whether another reconcile must follow in this hook. */
export function conclude(outcome: Outcome, memory: Memory): Decision {
  switch (outcome.kind) {
    case 'server-found':
      return { memory: { ...memory, serverTroubles: outcome.troubles ?? memory.serverTroubles } };
    case 'reconciled':
      return afterReconciled(outcome, memory);
    case 'kept-house':
      // A follower has nothing to catch up on, since `leader-elected` covers everything.
      return { memory: { ...memory, behind: false } };
    case 'unavailable':
      return { memory: { ...memory, behind: true } };
  }
}
