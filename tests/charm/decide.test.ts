import { conclude, decide, type FlowEvent, type Reconciled } from '../../src/charm/decide';
import { EMPTY_MEMORY, type Memory } from '../../src/charm/memory';
import { EVERYTHING } from '../../src/charm/scope';

const RUNNING: Memory = { ...EMPTY_MEMORY, started: true, announced: 'db:5432' };
const SERVING: Memory = { ...RUNNING, served: [{ relation: 7, digest: 'a', confirmed: true }] };
const request = (digest?: string): FlowEvent => ({ kind: 'request', relation: 7, digest });
const scopeOf = ({ task }: any) => task?.scope;
const ids = (count: number) => Array.from({ length: count }, (_, index) => index * 2);
const reconciled = (more: Partial<Reconciled>): Reconciled => ({
  kind: 'reconciled',
  scope: { relations: [7] },
  troubles: [],
  served: [],
  announced: 'db:5432',
  outdated: [],
  ...more,
});

const EVENTS: FlowEvent[] = [
  { kind: 'configured' },
  { kind: 'input-changed' },
  { kind: 'update-status', liveRelations: [7] },
  request('b'),
  request(),
  { kind: 'relation-broken', relation: 7, isLeader: true },
  { kind: 'directory-changed' },
  { kind: 'server-changed' },
];

test.each<[FlowEvent, object]>([
  [{ kind: 'configured' }, EVERYTHING],
  [{ kind: 'input-changed' }, EVERYTHING],
  [request('b'), { relations: [7], declared: false, maintain: false }],
  [
    { kind: 'relation-broken', relation: 7, isLeader: true },
    { relations: [7], gone: 7, declared: false, maintain: false },
  ],
  [{ kind: 'directory-changed' }, { relations: [], declared: true, maintain: false }],
  [{ kind: 'server-changed' }, { relations: [], maintain: false }],
])('%j reconciles %j', (event, scope) => {
  expect(scopeOf(decide(event, SERVING))).toEqual(scope);
});

test.each(EVENTS)('a unit that is leaving does nothing about %j', (event) => {
  const { memory } = decide({ kind: 'unit-leaving' }, SERVING);
  expect(decide(event, memory)).toEqual({ memory: expect.objectContaining({ leaving: true }) });
});

test.each<FlowEvent>([{ kind: 'input-changed' }, { kind: 'directory-changed' }])(
  'before the start, %j takes no relation as gone',
  (event) => {
    expect(scopeOf(decide(event, EMPTY_MEMORY))).toEqual({ relations: [], maintain: expect.any(Boolean) });
  },
);

describe('a request', () => {
  test('needs no server while it is empty, or the same as before', () => {
    expect(decide(request(), RUNNING).task).toEqual({ kind: 'greet', relation: 7 });
    expect(decide(request('a'), SERVING).task).toBeUndefined();
  });

  test('has its new grants confirmed once', () => {
    const first = decide(request('a'), {
      ...RUNNING,
      served: [{ relation: 7, digest: 'a', confirmed: false }],
    });
    expect(first).toEqual({ memory: SERVING, task: { kind: 'confirm-grants', relation: 7 } });
  });

  test.each<[string, FlowEvent, Partial<Memory>]>([
    ['it is taken back', request(), {}],
    ['the unit is behind', request('a'), { behind: true }],
    ['it has a trouble', request('a'), { troubles: [{ status: 'waiting', message: '', relation: 7 }] }],
  ])('is reconciled when %s', (_, event, memory) => {
    expect(scopeOf(decide(event, { ...SERVING, ...memory })).relations).toEqual([7]);
  });

  test.each([true, false])('is served anew after its relation was broken (leader: %s)', (isLeader) => {
    const { memory, task } = decide({ kind: 'relation-broken', relation: 7, isLeader }, SERVING);
    expect([task !== undefined, scopeOf(decide(request('a'), memory)).relations]).toEqual([isLeader, [7]]);
  });
});

describe('update-status', () => {
  test('covers 800 relations in 50 rounds of 16', () => {
    const liveRelations = ids(800);
    const covered: number[] = [];
    let memory = RUNNING;
    for (let turn = 0; turn < 50; turn++) {
      const decision = decide({ kind: 'update-status', liveRelations }, memory);
      expect(scopeOf(decision).round).toEqual({ turn, liveRelations });
      covered.push(...scopeOf(decision).relations);
      memory = decision.memory;
    }
    expect(covered).toEqual(liveRelations);
  });

  test('misses none while relations come and go, and many are waiting', () => {
    let liveRelations = ids(200);
    let memory: Memory = {
      ...RUNNING,
      troubles: ids(50).map((id) => ({ status: 'waiting', message: '', relation: 398 - id })),
    };
    const covered = new Set<number>();
    for (let turn = 0; turn < 17; turn++) {
      const decision = decide({ kind: 'update-status', liveRelations }, memory);
      const { relations } = scopeOf(decision);
      expect([new Set(relations).size, relations[0]]).toEqual([16, 398]);
      for (const id of relations) covered.add(id);
      liveRelations = [...liveRelations.slice(3), 1000 + turn];
      memory = decision.memory;
    }
    expect(ids(200).filter((id) => !covered.has(id))).toEqual([]);
  });
});

describe('after a reconcile', () => {
  test('everything follows a failure or a move of the server, once', () => {
    const { memory: behind } = conclude({ kind: 'unavailable' }, RUNNING);
    expect(scopeOf(decide(request('a'), behind)).maintain).toBe(true);
    for (const [memory, announced] of [
      [behind, 'db:5432'],
      [RUNNING, 'other:5432'],
    ] as const) {
      const first = conclude(reconciled({ announced }), memory);
      expect(scopeOf(first)).toMatchObject(EVERYTHING);
      const second = conclude(reconciled({ scope: scopeOf(first), announced }), first.memory);
      expect(second).toEqual({ memory: { ...RUNNING, announced } });
    }
  });

  test('the clients of a matching prefix follow, once', () => {
    const scope = scopeOf(conclude(reconciled({ outdated: [3] }), RUNNING));
    expect(scope.relations).toEqual([3]);
    expect(conclude(reconciled({ scope, outdated: [4] }), RUNNING).task).toBeUndefined();
  });

  test('only the troubles that it covered are replaced', () => {
    const troubles = [undefined, 7, 8, 9].map((relation) => ({
      status: 'blocked' as const,
      message: `of ${relation}`,
      relation,
    }));
    const left = (scope) =>
      conclude(reconciled({ scope }), { ...RUNNING, troubles }).memory.troubles.map(
        ({ relation }) => relation,
      );
    expect(left({ relations: [7] })).toEqual([undefined, 8, 9]);
    expect(left({ relations: [7], declared: true, round: { turn: 0, liveRelations: [7, 8] } })).toEqual([8]);
    expect(left(EVERYTHING)).toEqual([]);
  });

  test("the memory fits in Juju's 64 KiB, whatever clients say", () => {
    const troubles = ids(1000).map((relation) => ({
      status: 'blocked' as const,
      message: relation + '\u0001'.repeat(400),
      relation,
    }));
    const served = ids(1000).map((relation) => ({ relation, digest: 'x'.repeat(12), confirmed: false }));
    const { memory } = conclude(reconciled({ scope: EVERYTHING, troubles, served }), RUNNING);
    expect(memory.troubles.length).toBeGreaterThan(0);
    expect(Buffer.byteLength(JSON.stringify(memory))).toBeLessThan(48_000);
  });
});
