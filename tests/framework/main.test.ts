import { buildCharm } from '@juju/charm-ts-shim/packing';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { directoryWith, hookEnvironment } from './support';

const MAIN = `
import { defineCharm, main } from '@juju/charm-ts-shim';
const actions = { go: { params: {}, required: [] } };
const meta = { name: 'web', endpoints: {}, extraBindings: [], config: {}, actions, storage: {}, resources: {} };
const never = new Promise(() => {});
const boom = () => { throw new Error('no postgresql://u:hunter2@db/x', { cause: new Error('the cause') }); };

main(defineCharm(meta, (charm) => {
  const custom = charm.defineEvent('custom');
  custom.on(boom);
  charm.on(['exec:throw', 'go-action'], boom);
  charm.on('exec:timer', () => (setTimeout(boom), never));
  charm.on('exec:rejection', () => void Promise.resolve().then(boom));
  charm.on('exec:emit', () => void custom.emit());
  charm.on('exec:stuck', () => never);
  charm.on('exec:handle', () => setInterval(() => {}, 1000));
  charm.on('exec:tool', () => charm.unit.isLeader);
  charm.on('exec:log', () => charm.log.info('é'.repeat(100_000)));
  // Only pino brings in worker_threads.
  process.on('exit', () => console.log(process.moduleLoadList.includes('NativeModule worker_threads')));
}));`;

const TOOL = '#!/bin/sh\nprintf "%s\\n" "${0##*/} $*" >>"${0%/*}/calls"\n';
let dispatch: string;

beforeAll(async () => {
  const charmDir = directoryWith({ 'metadata.yaml': 'name: web', 'src/main.ts': MAIN });
  dispatch = join(await buildCharm({ charmDir, outDir: join(charmDir, 'out') }), 'dispatch');
});

function run(path: string, env = {}) {
  const names = ['state-get', 'juju-log', 'action-get', 'action-fail'];
  const PATH = directoryWith({ calls: '', ...Object.fromEntries(names.map((name) => [name, TOOL])) });
  const result = spawnSync(dispatch, { env: { PATH, ...hookEnvironment(path), ...env }, encoding: 'utf8' });
  return { ...result, calls: readFileSync(join(PATH, 'calls'), 'utf8') };
}

test('a hook with nothing to do calls one tool, and loads pino only when it logs', () => {
  expect(run('hooks/update-status')).toMatchObject({
    status: 0,
    calls: 'state-get --format=json\n',
    stdout: 'false\n',
  });
  expect(run('hooks/log').stdout).toBe('true\n');
});

test('a message too long for one argument arrives whole', () => {
  const { status, calls } = run('hooks/log');
  expect(status).toBe(0);
  expect(calls.match(/é/g)).toHaveLength(100_000);
});

test.each(['throw', 'timer', 'rejection', 'emit'])('an error (%s) is logged and exits 1', (name) => {
  const { status, calls, stderr } = run(`hooks/${name}`);
  expect(status).toBe(1);
  expect(calls).toMatch(/juju-log --log-level ERROR -- Uncaught error in hooks\/.*u:\[redacted\]@db/);
  expect(calls).toContain('Caused by: Error: the cause');
  expect(calls + stderr).not.toContain('hunter2');
});

test('an error in an action becomes action-fail', () => {
  const { status, calls } = run('actions/go', { JUJU_ACTION_NAME: 'go', JUJU_ACTION_UUID: '1' });
  expect(status).toBe(1);
  expect(calls).toContain('action-fail -- no postgresql://u:[redacted]@db/x\n');
});

test('a handler that can never finish fails the hook', () => {
  expect(run('hooks/stuck')).toMatchObject({ status: 1, calls: expect.stringContaining('can never settle') });
});

test('an open handle does not keep the hook, and the machine lock, for ever', () => {
  expect(run('hooks/handle').status).toBe(0);
});

test('a missing tool is named', () => {
  expect(run('hooks/tool').calls).toContain('is-leader failed: it is not on PATH');
});

test('outside a hook, it says so on stderr', () => {
  const { status, stderr } = spawnSync(dispatch, { env: { PATH: directoryWith() }, encoding: 'utf8' });
  expect(status).toBe(1);
  expect(stderr).toContain("JUJU_DISPATCH_PATH is not set: a charm is run by Juju's unit agent");
});
