import { ModelError, NotLeaderError } from '@juju/charm-ts-shim';
import { inHook, toolsOf } from './web-charm';

test('config has its defaults, and every read is made once', async () => {
  const outcome = await inHook({ config: { title: 'Hi' }, plannedUnits: 3 }, (charm) =>
    [1, 2].map(() => [
      charm.config,
      charm.unit.isLeader,
      charm.app.plannedUnits,
      charm.network('admin').bindAddress,
    ]),
  );
  expect(outcome.value[1]).toEqual([{ port: 8080, title: 'Hi', verbose: false }, false, 3, '192.0.2.1']);
  expect(toolsOf(outcome)).toEqual(['config-get', 'is-leader', 'goal-state', 'network-get']);
});

test('names come from the environment', async () => {
  const { value } = await inHook({}, ({ unit, app, model }) => [
    unit.name,
    app.name,
    model.name,
    model.jujuVersion,
  ]);
  expect(value).toEqual(['web/0', 'web', 'test', expect.stringMatching(/^3\.6\./)]);
});

test('a status reads back as set, and is not set twice', async () => {
  const appStatus = { name: 'waiting', message: 'before' } as const;
  const outcome = await inHook({ leader: true, appStatus }, ({ unit, app }) => {
    const before = [unit.status.name, app.status];
    unit.setStatus('active', 'up');
    unit.setStatus('active', 'up');
    unit.setWorkloadVersion('-1.2');
    return [...before, unit.status];
  });
  expect(outcome.value).toEqual(['unknown', appStatus, { name: 'active', message: 'up' }]);
  expect(outcome.state.workloadVersion).toBe('-1.2');
  expect(toolsOf(outcome).filter((tool) => tool === 'status-set')).toHaveLength(1);

  const { cause } = await inHook({}, ({ app }) => app.setStatus('active')).catch((error) => error);
  expect(cause).toBeInstanceOf(NotLeaderError);
});

test('setPorts changes only what differs', async () => {
  const outcome = await inHook({ ports: ['80/tcp', '53/udp', '443/tcp (site)'] }, ({ unit }) =>
    unit.setPorts([80, 443, '8000-8099/tcp', 'icmp']),
  );
  expect([...outcome.state.ports].sort()).toEqual(['443/tcp', '80/tcp', '8000-8099/tcp', 'icmp']);
  expect(toolsOf(outcome)).toEqual(['opened-ports', 'close-port', 'open-port', 'open-port', 'open-port']);
});

test('a port can be open for some endpoints only', async () => {
  const { state } = await inHook({}, ({ unit }) => unit.openPort(80, { endpoints: ['db', 'site'] }));
  const { value } = await inHook(state, ({ unit }) => unit.openedPorts);
  expect(value).toEqual([{ port: '80/tcp', endpoints: ['db', 'site'] }]);
  await expect(inHook({}, ({ unit }) => unit.openPort(80, { endpoints: [] }))).rejects.toThrow(/is empty/);
});

test.each([0, 65536, 1.5, '90-80/tcp'] as const)('%p is not a port', (port) =>
  expect(inHook({}, ({ unit }) => unit.openPort(port))).rejects.toThrow(`${port} is not a port`),
);

test('storage and resources are found by name', async () => {
  const given = { storage: { 'data/0': '/srv/a' }, resources: { theme: '/tmp/a theme.zip' } };
  const { value, state } = await inHook(given, (charm) => {
    charm.addStorage('data', 2);
    return [charm.storage('data').map(({ location }) => location), charm.resource('theme')];
  });
  expect(value).toEqual([['/srv/a'], '/tmp/a theme.zip']);
  expect(Object.keys(state.storage)).toHaveLength(3);

  const { cause } = await inHook({}, (charm) => charm.resource('theme')).catch((error) => error);
  expect(cause).toBeInstanceOf(ModelError);
});

test('the cloud spec needs trust', async () => {
  expect((await inHook({ trusted: true }, (charm) => charm.cloudSpec)).value).toHaveProperty('type');
  await expect(inHook({}, (charm) => charm.cloudSpec)).rejects.toThrow(/credential-get failed/);
});

describe('the log', () => {
  test("has Juju's levels, fields, children and a threshold", async () => {
    const { logs } = await inHook({}, ({ log }) => {
      log.trace('dropped');
      log.debug('100%s');
      log.child({ relation: 3 }).warn({ level: 'mine' }, 'slow');
      log.level = 'error';
      log.warn('dropped');
      log.error({ only: 'fields' });
    });
    expect(logs).toEqual([
      { level: 'DEBUG', message: '100%s' },
      { level: 'WARNING', message: 'slow {"relation":3,"level":"mine"}' },
      { level: 'ERROR', message: '{"only":"fields"}' },
    ]);
  });

  test.each<[object | string]>([
    [{ a: [{ b: { 'entity-password': 'hunter2' } }] }],
    [{ PGPASSWORD: 'hunter2', apiKey: 'hunter2', token: { value: 'hunter2' } }],
    [{ uris: 'postgresql://user:hunter2@db:5432/x' }],
    ['cannot reach ldap://cn:hunter2@x@host'],
    ["host=db password='a hunter2' user=x"],
    [Object.assign(new Error('refused'), { config: { password: 'hunter2' } })],
  ])('redacts %j', async (entry) => {
    const { logs } = await inHook({}, ({ log }) => log.info(entry as object));
    expect(logs[0].message).toContain('[redacted]');
    expect(logs[0].message).not.toContain('hunter2');
  });
});
