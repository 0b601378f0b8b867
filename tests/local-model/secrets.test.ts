import { hooksDuring, newModel, refusal, relatedPair, sh, shellCharm } from './support';

async function sharedSecret(options = {}) {
  const { model, id } = await relatedPair({ servers: 2, ...options });
  const uri = await sh(
    model,
    'server/0',
    `uri=$(secret-add --label mine key=one); secret-grant -r ${id} $uri; echo $uri`,
  );
  return { model, id, uri };
}

describe("a charm's secrets", () => {
  test('a reader tracks a revision until it refreshes, and then the owner may remove it', async () => {
    const { model, uri } = await sharedSecret({
      server: { on: { 'secret-remove': 'secret-remove $JUJU_SECRET_ID --revision $JUJU_SECRET_REVISION' } },
      client: { on: { 'secret-changed': 'state-set label=$JUJU_SECRET_LABEL' } },
    });
    await sh(model, 'client/0', `secret-get ${uri} --label theirs`);
    expect(
      await hooksDuring(model, () =>
        sh(model, 'server/0', `secret-set ${uri} key=two; secret-set ${uri} key=three`),
      ),
    ).toEqual({
      'client/0': ['secret-changed'],
    });
    expect(model.unit('client/0').storedState).toEqual({ label: 'theirs' });
    expect(
      await sh(
        model,
        'client/0',
        `secret-get --label theirs; secret-get --peek ${uri} key; secret-get ${uri} key`,
      ),
    ).toBe('key: one\nthree\none');
    expect(await hooksDuring(model, () => sh(model, 'client/0', `secret-get --refresh ${uri}`))).toEqual({
      'server/0': ['secret-remove'],
    });
    expect(model.secret(uri)).toMatchObject({ label: 'mine', revision: 2, tracking: { 'client/0': 2 } });
    expect(model.secret(uri).revisions).toEqual({ 2: { key: 'three' } });
  });

  test('unchanged content makes no revision', async () => {
    const { model, uri } = await sharedSecret();
    expect(await hooksDuring(model, () => sh(model, 'server/0', `secret-set ${uri} key=one`))).toEqual({});
    expect(model.secret(uri).revision).toBe(1);
  });

  test('within a hook, new content needs --peek or --refresh, and the id', async () => {
    const { model, uri } = await sharedSecret();
    const reads = `secret-get ${uri} key; secret-get --peek --label mine; secret-get --refresh ${uri} key`;
    expect(await sh(model, 'server/0', `secret-set ${uri} key=two; ${reads}`)).toBe('one\nkey: one\ntwo');
    expect(model.secret(uri).tracking).toEqual({ 'server/0': 2 });
    expect(
      await sh(model, 'server/0', 'secret-add --label new key=x >/dev/null; secret-get --label new'),
    ).toBe('key: x');
  });

  test('removing a revision discards what else the hook did to the secret', async () => {
    const { model, uri } = await sharedSecret();
    await sh(model, 'server/0', `secret-set ${uri} key=two`);
    const script = `secret-set ${uri} key=three; secret-remove ${uri} --revision 1; secret-info-get ${uri}`;
    expect(await refusal(model, 'server/0', script)).toContain('not found');
    expect(model.secret(uri).revisions).toEqual({ 2: { key: 'two' } });
  });

  test.each([
    ['3.6', '1 ERROR permission denied'],
    ['4.0', '1 ERROR "client/0" is not allowed to read this secret'],
  ])('on %s a grant ends when it is revoked, or with its relation', async (jujuVersion, error) => {
    const { model, id, uri } = await sharedSecret({ jujuVersion });
    await sh(model, 'server/0', `secret-revoke -r ${id} ${uri}`);
    expect(await refusal(model, 'client/0', `secret-get ${uri}`)).toBe(error);
    await sh(model, 'server/0', `secret-grant -r ${id} --unit client/0 ${uri}`);
    expect(await sh(model, 'client/0', `secret-get ${uri} key`)).toBe('one');
    expect(await refusal(model, await model.addUnit('client'), `secret-get ${uri}`)).toMatch(
      /denied|not allowed/,
    );
    await model.removeRelation(id);
    expect(await refusal(model, 'client/0', `secret-get ${uri}`)).toBe(error);
    expect(model.secret(uri).grants).toEqual([]);
  });

  test("a follower reads its application's secret, but cannot manage it", async () => {
    const { model, uri } = await sharedSecret();
    expect(await sh(model, 'server/1', 'secret-get --label mine; secret-ids')).toBe('key: one');
    expect(await refusal(model, 'server/1', 'secret-add key=x')).toBe('1 ERROR this unit is not the leader');
    expect(await refusal(model, 'server/1', `secret-info-get ${uri}`)).toContain('not found');
    expect(await refusal(model, 'server/1', `secret-set ${uri} key=x`)).toMatch(
      /could not write its changes: .*is not leader/,
    );
  });

  test.each([
    ['client/0', 'secret-set URI key=x', /could not write its changes: .*permission denied/],
    ['client/0', 'secret-remove URI', /could not write its changes: .*permission denied/],
    ['client/0', 'secret-grant -r 1 URI', /^1 ERROR secret ".*" not found/],
    ['client/0', 'secret-get --label none', /^1 ERROR consumer label "none" not found/],
    ['client/0', 'secret-get nonsense', /^2 ERROR secret URI "nonsense" not valid/],
    [
      'server/0',
      'secret-add --label mine key=x',
      /could not write its changes: secret with label "mine" already exists/,
    ],
    ['server/0', 'secret-add ab=x', /key "ab" not valid/],
    ['server/0', 'secret-add key=', /^2 ERROR key value "key=" not valid/],
    ['server/0', 'secret-add --rotate often key=x', /rotate policy "often" not valid/],
    ['server/0', 'printf %0750001d 1 >big; secret-add key#file=big', /too large: 1000004 bytes/],
  ])('%s is refused %s', async (unit, command, error) => {
    const { model, uri } = await sharedSecret();
    expect(await refusal(model, unit, command.replace('URI', uri))).toMatch(error);
    expect(model.secrets().map(({ content }) => content)).toEqual([{ key: 'one' }]);
  });

  test('a new leader hears of the revision that the old one left', async () => {
    const { model, uri } = await sharedSecret({ jujuVersion: '4.0' });
    await sh(model, 'server/0', `secret-set ${uri} key=two`);
    expect(await hooksDuring(model, () => model.setLeader('server/1'))).toEqual({
      'server/1': ['leader-elected', 'secret-remove'],
    });
  });

  test('rotation and expiry go to the leader', async () => {
    const { model, uri } = await sharedSecret();
    await expect(model.rotateSecret(uri)).rejects.toThrow('no rotation policy');
    await sh(model, 'server/0', `secret-set ${uri} --rotate daily --expire 2030-01-01T01:00:00+01:00`);
    expect(model.secret(uri).expires).toBe('2030-01-01T00:00:00Z');
    await model.setLeader('server/1');
    expect(await hooksDuring(model, () => model.rotateSecret(uri))).toEqual({
      'server/1': ['secret-rotate'],
    });
    expect(await hooksDuring(model, () => model.expireSecret(uri))).toEqual({
      'server/1': ['secret-expired'],
    });
  });
});

test('a user secret: no hook for a grant, and secret-changed only for units that have read it', async () => {
  const model = await newModel();
  const uri = await model.addSecret('login', { password: 'one' });
  await model.deploy(shellCharm('app', { config: { login: { type: 'secret' } } }), {
    units: 2,
    config: { login: uri },
  });
  const read = 'secret-get --refresh $(config-get login) password';
  expect(await refusal(model, 'app/0', read)).toBe('1 ERROR permission denied');
  expect(await hooksDuring(model, () => model.grantSecret('login', 'app'))).toEqual({});
  expect(await sh(model, 'app/0', read)).toBe('one');
  expect(await hooksDuring(model, () => model.updateSecret(uri, { password: 'two' }))).toEqual({
    'app/0': ['secret-changed'],
  });
  await model.revokeSecret('login', 'app');
  expect(await refusal(model, 'app/0', read)).toBe('1 ERROR permission denied');
  await model.removeSecret('login');
  expect(await refusal(model, 'app/0', read)).toContain('not found');
  await expect(model.configure('app', { login: 'hunter2' })).rejects.toThrow(
    /^(?!.*hunter2)option "login" expected secret/,
  );
});
