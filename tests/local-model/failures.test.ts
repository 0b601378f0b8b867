import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { HookFailedError } from '@juju/charm-ts-shim/local-model';
import { hooksDuring, newModel, PEERS, sh, shellCharm } from './support';

const WRITES = `relation-set -r 0 --app a=1; state-set a=1; open-port 80; secret-add key=one
  status-set blocked halfway; application-version-set 2`;

async function writer(last = '', units = 1) {
  const model = await newModel();
  await model.deploy(shellCharm('app', { metadata: PEERS, on: { 'update-status': `${WRITES}\n${last}` } }), {
    units,
  });
  const written = () => [
    model.databag(0, 'app'),
    model.unit('app/0').storedState,
    model.unit('app/0').ports,
    model.secrets().length,
  ];
  return { model, written };
}
const NOTHING = [{}, {}, [], 0];
const EVERYTHING = [{ a: '1' }, { a: '1' }, ['80/tcp'], 1];

describe('a failed hook', () => {
  const unlessMended = '[ -e mended ] || { juju-log -l ERROR "no luck"; echo "out of disk" >&2; exit 3; }';

  test('loses its buffered writes, keeps the immediate ones, and says why', async () => {
    const { model, written } = await writer(unlessMended);
    await model.updateStatus();
    expect(written()).toEqual(NOTHING);
    expect(model.application('app').workloadVersion).toBe('2');
    expect(model.unit('app/0').status).toEqual({ name: 'error', message: 'hook failed: "update-status"' });
    expect(model.errors()).toEqual([
      'app/0: hook "update-status" failed: exit status 3\n  no luck\n  out of disk',
    ]);
    expect(() => model.assertNoErrors()).toThrow(HookFailedError);
    expect(model.log).toContainEqual({
      unit: 'app/0',
      source: 'stderr',
      level: 'WARNING',
      message: 'out of disk',
    });
  });

  test('holds back other hooks until it is retried; commands still run', async () => {
    const { model, written } = await writer(unlessMended);
    await model.updateStatus();
    expect(await hooksDuring(model, () => model.setAddress('app/0', '::1'))).toEqual({});
    expect(await hooksDuring(model, () => model.resolved('app/0'))).toEqual({ 'app/0': ['update-status'] });
    await sh(model, 'app/0', 'touch mended');
    expect(await hooksDuring(model, () => model.resolved('app/0'))).toEqual({
      'app/0': ['update-status', 'config-changed', 'ring-relation-changed'],
    });
    expect(written()).toEqual(EVERYTHING);
    await expect(model.resolved('app/0')).rejects.toThrow('unit "app/0" is not in an error state');
  });

  test('can be skipped for good', async () => {
    const { model, written } = await writer('exit 1');
    await model.updateStatus();
    expect(await hooksDuring(model, () => model.resolved('app/0', { retry: false }))).toEqual({});
    expect([model.unit('app/0').status.message, written()]).toEqual(['halfway', NOTHING]);
  });

  test("stalls its unit's removal, unless that is forced", async () => {
    const { model } = await writer('exit 1');
    await model.updateStatus();
    await model.removeApplication('app');
    expect(model.unit('app/0').dying).toBe(true);
    expect(await hooksDuring(model, () => model.removeApplication('app', { force: true }))).toEqual({});
    expect([model.status(), model.relations()]).toEqual([[], []]);
  });

  test('makes the operation reject with throwOnHookError', async () => {
    const model = await newModel({ throwOnHookError: true });
    const charm = shellCharm('app');
    chmodSync(join(charm, 'dispatch'), 0o644);
    await expect(model.deploy(charm)).rejects.toThrow(
      /hook "install" failed.*\n.*dispatch: it is not executable/,
    );
  });

  test('is one that outruns the time limit', async () => {
    const model = await newModel({ hookTimeoutMs: 50 });
    await model.deploy(shellCharm('app', { on: { install: 'sleep 600' } }));
    expect(model.errors()).toEqual(['app/0: hook "install" failed: killed after the time limit of 0.05 s']);
  });
});

describe('faults', () => {
  test('a failure at any tool call loses every write, and the retry makes them all', async () => {
    for (let index = 0; index < 6; index++) {
      const { model, written } = await writer();
      const fault = model.faults.failToolCall(
        (call) => call.hook === 'update-status' && call.index === index,
      );
      await model.updateStatus();
      expect(model.history.at(-1)?.calls.map(({ code }) => code)).toEqual([...Array(index).fill(0), 1]);
      expect(written()).toEqual(NOTHING);
      await model.resolved('app/0');
      expect([fault.count, model.errors(), written()]).toEqual([1, [], EVERYTHING]);
    }
  });

  test('a lost flush, as often as asked or until cancelled', async () => {
    const { model, written } = await writer();
    const fault = model.faults.failHook(({ hook }) => hook === 'update-status', { times: Infinity });
    await model.updateStatus();
    await model.resolved('app/0');
    expect([fault.count, model.history.at(-1)?.code, written()]).toEqual([2, 0, NOTHING]);
    fault.cancel();
    await model.resolved('app/0');
    expect(written()).toEqual(EVERYTHING);
  });

  test("leadership lost after the leader's writes fails the hook when it ends", async () => {
    const { model, written } = await writer('', 2);
    model.faults.loseLeadership(({ tool }) => tool === 'status-set');
    expect((await hooksDuring(model, () => model.updateStatus('app/0')))['app/1']).toEqual([
      'leader-elected',
    ]);
    expect(model.errors()[0]).toContain('"app/0" is not leader of "app"');
    expect(written()).toEqual(NOTHING);
  });

  test('a unit that was told it is a follower stays one for that hook', async () => {
    const { model } = await writer('', 2);
    model.hold();
    model.faults.beforeToolCall(
      ({ index }) => index === 1,
      () => model.setLeader('app/1'),
    );
    expect(await sh(model, 'app/1', 'is-leader; is-leader')).toBe('False\nFalse');
    expect(await sh(model, 'app/1', 'is-leader')).toBe('True');
  });
});
