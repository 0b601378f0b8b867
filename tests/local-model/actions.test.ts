import { newModel, shellCharm } from './support';

const actions = {
  show: {
    params: {
      name: { type: 'string' },
      size: { type: 'integer', default: 2, minimum: 1 },
      out: { type: 'object', properties: { format: { enum: ['a', 'b'], default: 'a' } } },
    },
    required: ['name'],
  },
  refuse: {},
  crash: {},
  reserved: {},
  reboot: {},
};
const on = {
  show: 'action-log working; action-set "all=$(action-get --format=json)" a.b=1 a.c=$(action-get out.format); echo $JUJU_ACTION_UUID',
  refuse: 'state-set a=1; action-set a=1; action-fail "not today"',
  crash: 'state-set a=1; action-set a=1; action-fail "not today"; exit 4',
  reserved: 'action-set a.stdout=1',
  reboot: 'juju-reboot',
};

async function deployed(jujuVersion?: string) {
  const model = await newModel({ jujuVersion });
  await model.deploy(shellCharm('app', { actions, on }));
  return model;
}

test('an action gets its defaults, and gives nested results, logs and output', async () => {
  expect(await (await deployed()).run('app/leader', 'show', { name: 'x' })).toEqual({
    status: 'completed',
    message: '',
    results: { all: '{"name":"x","size":2,"out":{"format":"a"}}', a: { b: '1', c: 'a' } },
    logs: ['working'],
    code: 0,
    stdout: '1\n',
    stderr: '',
  });
});

test.each([
  ['refuse', 'not today', { a: '1' }],
  ['crash', 'exit status 4', {}],
])('%s fails with its results, and leaves the unit out of error', async (action, message, storedState) => {
  const model = await deployed();
  expect(await model.run('app/0', action)).toMatchObject({ status: 'failed', message, results: { a: '1' } });
  expect([model.unit('app/0').storedState, model.errors()]).toEqual([storedState, []]);
});

test.each([
  ['reserved', 'cannot set reserved action key "stdout"'],
  ['reboot', 'not supported when running an action'],
])('%s is refused by its tool', async (action, error) => {
  expect((await (await deployed()).run('app/0', action)).stderr).toContain(error);
});

test('wrong parameters are refused before the action starts', async () => {
  const model = await deployed();
  await expect(model.run('app/0', 'constructor')).rejects.toThrow(
    'action "constructor" not defined on unit "app/0"',
  );
  await expect(model.run('app/0', 'show')).rejects.toThrow(
    'validation failed: show requires property "name"',
  );
  await expect(model.run('app/0', 'show', { name: 1, size: 0, out: { format: 'c' } })).rejects.toThrow(
    /name is not.*string; size must be.*1; out.format is not one of/,
  );
  expect(model.history.filter(({ kind }) => kind === 'action')).toEqual([]);
});

test('an undeclared parameter passes on 3.6, and not on 4.0', async () => {
  const params = { name: 'x', extra: 1 };
  expect((await (await deployed('3.6')).run('app/0', 'show', params)).status).toBe('completed');
  await expect((await deployed('4.0')).run('app/0', 'show', params)).rejects.toThrow(
    'additional property "extra"',
  );
});
