import { setTimeout as sleep } from 'node:timers/promises';
import { inHook, testerOf, toolsOf, type Web } from './web-charm';

test.each([
  'install',
  'start',
  'stop',
  'remove',
  'config-changed',
  'update-status',
  'upgrade-charm',
  'leader-elected',
  'leader-settings-changed',
  'exec:topology-changed',
] as const)('%s reaches its handler and onAnyHook, and no other', async (name) => {
  const seen: string[] = [];
  await testerOf((charm) => {
    charm.on(name, (event) => seen.push(`own ${event.name}`));
    charm.on(['secret-changed', 'exec:other'], () => seen.push('other'));
    charm.onAnyHook((event) => seen.push(`any ${event.name} in ${charm.hookName}`));
  }).run(name);
  expect(seen).toEqual([`own ${name}`, `any ${name} in ${name}`]);
});

test('handlers run one at a time, then status collection, commit, and the cleanups in reverse', async () => {
  const seen: string[] = [];
  await testerOf((charm) => {
    charm.onCleanup(() => seen.push('first cleanup'));
    charm.onCleanup(() => seen.push('second cleanup'));
    charm.on(['commit', 'collect-unit-status', 'collect-app-status'], (event) => seen.push(event.name));
    charm.on('start', () => sleep(5).then(() => seen.push('slow')));
    charm.on('start', () => seen.push('quick'));
  }).run('start', { leader: true });
  expect(seen.join(', ')).toBe(
    'slow, quick, collect-app-status, collect-unit-status, commit, second cleanup, first cleanup',
  );
});

test("a failure stops the handlers but not the cleanups, and a cleanup's own failure does not hide it", async () => {
  const seen: string[] = [];
  const running = testerOf((charm) => {
    charm.onCleanup(() => seen.push('cleanup'));
    charm.onCleanup(() => Promise.reject(new Error('second')));
    charm.on('start', () => Promise.reject(new Error('first')));
    charm.on(['start', 'collect-unit-status'], () => seen.push('later'));
  }).run('start');
  await expect(running).rejects.toThrow('start failed: first');
  expect(seen).toEqual(['cleanup']);
});

test('a storage event brings its location', async () => {
  let seen;
  const outcome = await testerOf((charm) =>
    charm.on('data-storage-detaching', ({ kind, storage }) => (seen = { kind, ...storage })),
  ).run('data-storage-detaching', { storage: { 'data/2': '/srv/data' } });
  expect(seen).toEqual({ kind: 'storage-detaching', id: 'data/2', name: 'data', location: '/srv/data' });
  expect(toolsOf(outcome)).toEqual([]);
});

describe('custom events', () => {
  test('run within emit, and are not taken for the hook of the same name', async () => {
    const seen: unknown[] = [];
    await testerOf((charm) => {
      const custom = charm.defineEvent<number>('start');
      custom.on((event) => sleep(1).then(() => seen.push(event.data)));
      charm.onAnyHook(async () => {
        await custom.emit(7);
        seen.push('after');
      });
    }).run('start');
    expect(seen).toEqual([7, 'after']);
  });

  test('are waited for even if emit was not', async () => {
    const { state } = await testerOf((charm) => {
      const custom = charm.defineEvent('late');
      custom.on(() => sleep(5).then(() => charm.stored('done', false).set(true)));
      charm.on('start', () => void custom.emit());
    }).run('start');
    expect(state.stored).toEqual({ done: true });
  });
});

test.each<[(charm: Web) => unknown, RegExp]>([
  [(charm) => charm.on('bd-relation-changed' as any, () => {}), /has no event "bd-relation-changed"/],
  [(charm) => charm.endpoint('constructor' as any), /no endpoint "constructor"; it has: site, db/],
  [(charm) => [charm.defineEvent('a'), charm.defineEvent('a')], /"a" is defined twice/],
  [(charm) => charm.defineEvent('a').emit(), /from a handler, not while the charm is set up/],
  [(charm) => charm.on('start', () => charm.on('commit', () => {})), /not from a handler/],
  [(charm) => charm.on('commit', (event: any) => event.defer()), /commit cannot be deferred/],
])('a mistake that types cannot catch is named: %#', async (setup, message) => {
  await expect(testerOf((charm) => void setup(charm)).run('start')).rejects.toThrow(message);
});

describe('status collection', () => {
  const tester = testerOf((charm) =>
    charm.on(['collect-unit-status', 'collect-app-status'], ({ addStatus }) => {
      addStatus('active');
      addStatus('waiting', 'for the database');
      if (charm.config.verbose) addStatus('maintenance', 'busy');
      if (charm.config.title) for (const message of ['first', 'second']) addStatus('blocked', message);
    }),
  );

  test.each([
    [{}, 'waiting', 'for the database'],
    [{ verbose: true }, 'maintenance', 'busy'],
    [{ verbose: true, title: 'x' }, 'blocked', 'first'],
  ])('sets the worst, and among equals the first: %j', async (config, name, message) => {
    const { state } = await tester.run('update-status', { config, leader: true });
    expect([state.unitStatus, state.appStatus]).toEqual([
      { name, message },
      { name, message },
    ]);
  });

  test("leaves the application's status to the leader", async () => {
    expect((await tester.run('update-status')).state.appStatus.name).toBe('unknown');
  });

  test('leaves the status alone if none is offered', async () => {
    const unitStatus = { name: 'blocked', message: 'as it was' } as const;
    const silent = testerOf((charm) => charm.on('collect-unit-status', () => {}));
    expect((await silent.run('start', { unitStatus })).state.unitStatus).toEqual(unitStatus);
  });
});

describe('actions', () => {
  const withResults = (results: any) =>
    testerOf((charm) => charm.on('restart-action', (event) => event.setResults(results))).run(
      'restart-action',
    );

  test('get their parameters, and report logs and nested results', async () => {
    const { action } = await testerOf((charm) => {
      charm.onAnyHook(() => Promise.reject(new Error('an action is no hook')));
      charm.on('backup-action', ({ params, log, setResults }) => {
        log('--starting');
        setResults({ to: { ...params }, size: 3, list: [1], none: undefined, 'a.b': 'x=y' });
      });
    }).run('backup-action', {}, { params: { target: 'disk' } });
    expect(action).toEqual({
      status: 'completed',
      message: '',
      logs: ['--starting'],
      results: { to: { target: 'disk', mode: 'quick' }, size: '3', list: '[1]', a: { b: 'x=y' } },
    });
  });

  test('keep their writes after fail()', async () => {
    const { action, state } = await testerOf((charm) =>
      charm.on('restart-action', (event) => (event.fail('no'), charm.stored('tries', 0).set(1))),
    ).run('restart-action');
    expect([action!.status, action!.message, state.stored]).toEqual(['failed', 'no', { tries: 1 }]);
  });

  test.each([
    [{ userName: 'x' }, /"userName": use lower-case/],
    [{ a: { stdout: 'x' } }, /"a.stdout": Juju reserves this name/],
    [{ 'return-code': 1 }, /Juju reserves this name/],
    [{ a: { b: 1 }, 'a.b': 2 }, /"a.b": it is given twice/],
    [{ a: 1, 'a.b': 2 }, /"a": it is given twice/],
    [{ a: 'x\0' }, /zero byte/],
    [{ a: 'x'.repeat(140_000) }, /over 128 KiB/],
  ])('fail with the reason for a result that Juju would refuse: %#', async (results, message) => {
    const { outcome } = await withResults(results).catch((error) => error);
    expect(outcome.action).toMatchObject({ status: 'failed', message: expect.stringMatching(message) });
  });
});

test('a reboot at once ends the hook there, and saves nothing', async () => {
  const { reboot, state } = await inHook({}, (charm) => {
    charm.stored('before', false).set(true);
    charm.unit.reboot({ now: true });
    charm.unit.setStatus('active');
  });
  expect([reboot, state.stored, state.unitStatus.name]).toEqual(['now', {}, 'unknown']);
  expect((await inHook({}, (charm) => charm.unit.reboot())).reboot).toBe('afterwards');
});
