import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hooksDuring, newModel, refusal, relatedPair, scratch, sh, shellCharm } from './support';

describe('relation tools', () => {
  test('own writes read back at once, and an empty value deletes', async () => {
    const { model, id } = await relatedPair();
    const script = `relation-set -r ${id} a=1 b=2; relation-set -r db:${id} a=; relation-get -r ${id} --format=json - server/0`;
    expect(JSON.parse(await sh(model, 'server/0', script))).toEqual({
      b: '2',
      'egress-subnets': '127.0.0.1/32',
      'ingress-address': '127.0.0.1',
      'private-address': '127.0.0.1',
    });
    expect(
      await sh(
        model,
        'client/0',
        `relation-get -r ${id} b server/0; relation-get -r ${id} --format=json a server/0`,
      ),
    ).toBe('2\nnull');
  });

  test.each([
    ['relation-set -r 1 --app a=1', '1 ERROR cannot write relation settings'],
    ['relation-get -r 1 --app - server', '1 ERROR permission denied'],
    ['relation-get -r 1 - server/0', '1 ERROR permission denied'],
    ['relation-get -r 1 - client', '2 ERROR expected unit name, got application name "client"'],
    ['relation-list -r 3', '2 ERROR invalid value "3" for option -r: relation not found'],
    ['relation-list', '2 ERROR no relation id specified'],
    ['status-set --application active', '1 ERROR this unit is not the leader'],
    [
      'status-set error',
      '2 ERROR invalid status "error", expected one of [maintenance blocked waiting active]',
    ],
    ['is-leader --nope', '2 ERROR option provided but not defined: --nope'],
    ['is-leader yes', '2 ERROR unrecognized args: ["yes"]'],
    ['action-get', '1 ERROR not running an action'],
    ['network-get nope', '1 ERROR no network config found for binding "nope"'],
    ['credential-get', '1 ERROR cannot access cloud credentials: permission denied'],
    ['open-port 70000', '2 ERROR port range bounds must be between 1 and 65535, got 70000-70000'],
    [
      'open-port 80-90; open-port 85',
      '1 ERROR cannot open 85/tcp (unit "server/1"): port range conflicts with 80-90/tcp',
    ],
    [
      String.raw`echo '{"a":"\ud83d\ude00"}' | state-set --file -`,
      '1 ERROR yaml: found invalid Unicode character escape code',
    ],
    [String.raw`printf 'a: "\0"' | state-set --file -`, '1 ERROR yaml: control characters are not allowed'],
    ['echo "a: [1]" | state-set --file -', '1 ERROR yaml: cannot unmarshal into map[string]string'],
    ['state-set $(printf %0257d 1)=1', '1 ERROR max allowed key length (256) exceeded'],
    ['state-set a=$(printf %065537d 1)', '1 ERROR max allowed value length (65536) exceeded'],
    [
      'for n in {1..33}; do state-set k$n=$(printf %065536d 1); done',
      '1 ERROR could not write its changes: persisting charm state: max allowed size (2097152) exceeded',
    ],
  ])('a follower is refused %s', async (command, error) => {
    const { model } = await relatedPair({ servers: 2 });
    expect(await refusal(model, 'server/1', command)).toBe(error);
  });

  test("a follower reads its application's databag on a peer relation", async () => {
    const { model } = await relatedPair({ servers: 2 });
    await sh(model, 'server/0', 'relation-set -r 0 --app a=1');
    expect(await sh(model, 'server/1', 'relation-get -r 0 --app a server')).toBe('1');
  });

  test('a databag over 16 MiB is refused, and nothing of that hook is written', async () => {
    const { model, id } = await relatedPair();
    const big = `state-set a=1; { printf '{"a":"'; head -c 16777216 /dev/zero | tr '\\0' x; printf '"}'; } | relation-set -r ${id} --file -`;
    expect(await refusal(model, 'server/0', big)).toContain('max allowed size (16777216) exceeded');
    expect(model.unit('server/0').storedState).toEqual({});
  });

  test('config and remote databags are read once in a hook', async () => {
    const model = await newModel();
    const metadata = { provides: { db: { interface: 'sql' } } };
    await model.deploy(shellCharm('app', { metadata, config: { size: { type: 'int', default: 1 } } }));
    const remote = await model.addStandIn('remote');
    const id = await remote.integrate('app', { appData: { a: 'old' } });
    model.hold();
    model.faults.beforeToolCall(
      ({ tool }) => tool === 'is-leader',
      () => Promise.all([remote.setAppData(id, { a: 'new' }), model.configure('app', { size: 2 })]),
    );
    const read = `config-get size; relation-get -r ${id} --app a remote`;
    expect(await sh(model, 'app/0', `${read}; is-leader; ${read}`)).toBe('1\nold\nTrue\n1\nold');
    expect(await sh(model, 'app/0', read)).toBe('2\nnew');
  });
});

describe('the tools as processes', () => {
  test('awkward text survives arguments, input and output', async () => {
    const model = await newModel();
    await model.deploy(shellCharm('app'));
    const directory = scratch();
    const text = ` -n 'a' "b" $c \\0 %s\n\t\r é 😀 --\n`;
    const values = {
      ...JSON.parse('{"__proto__":"p","constructor":"c"}'),
      zero: 'a\0b',
      long: text.repeat(1500),
    };
    writeFileSync(join(directory, 'arg'), text);
    writeFileSync(join(directory, 'input'), JSON.stringify(values));
    await sh(
      model,
      'app/0',
      `cd ${directory}; IFS= read -rd '' text <arg || true; state-set "arg=$text" empty=
      state-set --file - <input; state-get long >long; state-get zero >zero`,
    );
    expect(Object.entries(model.unit('app/0').storedState)).toEqual(
      Object.entries({ arg: text, empty: '', ...values }),
    );
    expect(readFileSync(join(directory, 'long'), 'utf8')).toBe(`${values.long}\n`);
    expect(readFileSync(join(directory, 'zero'), 'utf8')).toBe('a\0b\n');
  });

  test('parallel calls each get their own answer', async () => {
    const model = await newModel();
    await model.deploy(shellCharm('app'));
    const output = await sh(
      model,
      'app/0',
      'for n in {1..40}; do (state-set k$n=$n; echo "$n=$(state-get k$n)") & done; wait',
    );
    expect(output.split('\n').sort()).toEqual(
      Array.from({ length: 40 }, (_, n) => `${n + 1}=${n + 1}`).sort(),
    );
  });

  test("a tool works only with the running hook's context id", async () => {
    const model = await newModel();
    await model.deploy(shellCharm('app'));
    const ended = await sh(model, 'app/0', 'echo $JUJU_CONTEXT_ID');
    expect(await refusal(model, 'app/0', `JUJU_CONTEXT_ID=${ended} state-set a=1`)).toContain(
      'the hook has ended',
    );
    expect(await refusal(model, 'app/0', 'JUJU_CONTEXT_ID= is-leader')).toBe(
      '1 ERROR JUJU_CONTEXT_ID not set',
    );
    expect(model.unit('app/0').storedState).toEqual({});
  });

  test('YAML input keeps the text of its scalars', async () => {
    const model = await newModel();
    await model.deploy(shellCharm('app'));
    await sh(model, 'app/0', String.raw`printf 'a: 1.0\nb: yes\nc:\n' | state-set --file=-`);
    expect(model.unit('app/0').storedState).toEqual({ a: '1.0', b: 'yes', c: '' });
  });
});

describe('Juju 3.6 and 4.0', () => {
  test('4.0 has no leader settings and no private-address', async () => {
    const { model, id } = await relatedPair({ jujuVersion: '4.0' });
    expect(Object.keys(model.databag(id, 'client/0'))).toEqual(['egress-subnets', 'ingress-address']);
    expect(await refusal(model, 'server/0', 'leader-get')).toMatch(/^127 .*command not found/);
  });

  test('on 3.6 leader-set reaches the followers at once', async () => {
    const { model } = await relatedPair({ servers: 2 });
    expect(await hooksDuring(model, () => sh(model, 'server/0', 'leader-set a=1'))).toEqual({
      'server/1': ['leader-settings-changed'],
    });
    expect(await sh(model, 'server/1', 'leader-get a')).toBe('1');
    expect(await refusal(model, 'server/1', 'leader-set a=2')).toContain('not the leader');
  });

  test('relation-model-get came with 3.6.2', async () => {
    const { model } = await relatedPair({ jujuVersion: '3.6.1' });
    expect(await refusal(model, 'server/0', 'relation-model-get -r 1')).toMatch(/^127 /);
  });
});

test('ports open and close by endpoint', async () => {
  const { model } = await relatedPair();
  const script =
    'open-port 443; open-port icmp; open-port --endpoints db 53/UDP; open-port 80; close-port --endpoints db 80';
  expect(await sh(model, 'server/0', `${script}; opened-ports --endpoints`)).toBe(
    'icmp (*)\n80/tcp (juju-info, ring)\n443/tcp (*)\n53/udp (db)',
  );
  await sh(model, 'server/0', 'close-port 80; close-port icmp');
  expect(model.unit('server/0').ports).toEqual(['443/tcp', '53/udp']);
});

test("status-get misses a later status-set, and an application shows its worst unit's status", async () => {
  const { model } = await relatedPair({ servers: 2 });
  expect(await sh(model, 'server/1', 'status-get; status-set blocked -- --why; status-get')).toBe(
    'unknown\nunknown',
  );
  await sh(model, 'server/0', 'status-set active');
  expect(model.application('server').status).toEqual({ name: 'blocked', message: '--why' });
  await sh(model, 'server/0', 'status-set --application=True waiting');
  expect(JSON.parse(await sh(model, 'server/0', 'status-get --application --format json'))).toEqual({
    'application-status': {
      status: 'waiting',
      units: { 'server/0': { status: 'active' }, 'server/1': { status: 'blocked' } },
    },
  });
});
