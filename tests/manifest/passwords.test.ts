import { loadManifest, parseRoles } from '../../src/roles/manifest';
import { ENCODINGS, errorOf, MD5, parse, refusal, roleOf, SCRAM, useFiles, withRole } from './support';

const save = useFiles();
const clear = (text: string) => ({ kind: 'clear', text });
const unreadable = (words: string) => ({ kind: 'unreadable', reason: expect.stringContaining(words) });

async function fromFile(content: string | Uint8Array, name = 'a.pw') {
  save('a.pw', content);
  const { roles } = await loadManifest(save('m.yaml', withRole(`password: { file: ${name} }`)));
  return roles![0]!.password;
}

test.each([
  ['007', clear('007')],
  ['1e10', clear('1e10')],
  ['12345678901234567890.0', clear('12345678901234567890.0')],
  ["' a #b '", clear(' a #b ')],
  ['"yes"', clear('yes')],
  ['|\n      s3cret', clear('s3cret')],
  ['md5ish', clear('md5ish')],
  [MD5, { kind: 'verifier', text: MD5 }],
  [SCRAM, { kind: 'verifier', text: SCRAM }],
  [`{ text: ${MD5} }`, clear(MD5)],
  ['{ text: none }', clear('none')],
  ['none', { kind: 'none' }],
  ['NULL', { kind: 'none' }],
])('password: %s', (typed, password) => expect(roleOf(`password: ${typed}`).password).toEqual(password));

test.each([
  ['', 'has nothing after it'],
  ['#starts-a-comment', 'has nothing after it'],
  ['""', 'is empty'],
  ['"none"', 'is ambiguous'],
  ["'null'", 'is ambiguous'],
  ['false', 'is ambiguous'],
  ['${PASSWORD}', 'looks like a reference; write { env: NAME }'],
  ['env:PASSWORD', 'looks like a reference'],
  [SCRAM.slice(0, -1), 'not a whole'],
  [MD5.toUpperCase(), 'not a whole'],
  ['{}', 'exactly one source'],
  ['{ env: A, file: b }', 'exactly one source'],
  ['{ env: A, key: b }', 'exactly one source'],
  ['{ env: $A }', 'without "$"'],
  ['{ secret: "secret:abc" }', 'cannot come from this source here'],
])('password: %s is one fault', (typed, why) =>
  expect(refusal(withRole(`password: ${typed}`)).split('\n')).toEqual([expect.stringContaining(why)]),
);

test.each(ENCODINGS)('a password file with %s', async (_name, encode) => {
  expect(await fromFile(encode(' pässword\n'))).toEqual(clear(' pässword'));
});

test('a source may hold a verifier, and its other text is never a keyword', async () => {
  expect(await fromFile(`${SCRAM}\n  \n`)).toEqual({ kind: 'verifier', text: SCRAM });
  expect(parse(withRole('password: { env: P }'), { P: 'none\r' }).roles![0]!.password).toEqual(clear('none'));
});

test('a source that cannot be read is no fault of the manifest', async () => {
  expect(await fromFile('x', 'missing.pw')).toEqual(unreadable('missing.pw" cannot be read: no such file'));
  expect(await fromFile('x', '.')).toEqual(unreadable('directory'));
  expect(await fromFile('\n')).toEqual(unreadable('is empty'));
  expect(await fromFile('echoed \r\n')).toEqual(unreadable('ends with a space'));
  expect(await fromFile('one\ntwo\n')).toEqual(unreadable('more than one line'));
  expect(await fromFile(Buffer.from('pässword', 'latin1'))).toEqual(unreadable('not UTF-8'));
  expect(await fromFile('x'.repeat(2 ** 21))).toEqual(unreadable('larger than 1 MiB'));
  expect(await fromFile(SCRAM.slice(0, 50))).toEqual(unreadable('not a whole'));
  expect(roleOf('password: { env: toString }').password).toEqual(
    unreadable('toString cannot be read: it is not set'),
  );
});

test.each([
  ...[
    'password: "hunter2',
    'password: "\\hunter2"',
    'password: !hunter2',
    'password: !hunter2 x',
    'password: *hunter2',
    'password: &hunter2',
    'password: |hunter2',
    'password: @hunter2',
    'password: a: hunter2',
    'password: [hunter2]',
    'password: {hunter2}',
    'password: { hunter2: x }',
    'password: {{ hunter2 }}',
    'password: { env: hunter2! }',
    'password:hunter2',
    'password hunter2',
    '  password hunter2',
    'pasword: hunter2',
    'password: x\n    hunter2:',
    'login: hunter2',
    'valid-until: hunter2',
    "options: LOGIN PASSWORD 'hunter2'",
    'options: [LOGIN, PASSWORD, hunter2]',
    'settings: { password:hunter2 }',
  ].map((line) => withRole(line)),
  'roles: [{ name: a, password:hunter2 }]',
  'roles: [{ name: a, password hunter2 }]',
  'roles: [{ name: a, password: x,hunter2 }]',
  'roles: [{ name: a, password: x,hunter2: y }]',
  'roles: [{ name: a, password: x}hunter2 }]',
  'directory: { url: "ldap://me:hunter2@host", base-dn: o=x, group-map: a=b }',
  'hunter2',
])('the refusal of %j shows no password', (text) => {
  const error = errorOf(() => parse(text));
  expect(`${error.stack} ${JSON.stringify(error.faults)}`).not.toContain('hunter');
});

describe("a charm's roles option", () => {
  const passwordOf = (typed: string, read?: (id: string, key: string) => string | undefined) =>
    parseRoles(withRole(`password: ${typed}`), 'roles', read)![0]!.password;

  test('is a list, with or without its key', () => {
    expect(parseRoles('- name: a', 'roles')).toEqual([{ name: 'a' }]);
    expect(parseRoles('roles: [{ name: a }]', 'roles')).toEqual([{ name: 'a' }]);
    expect(parseRoles('[]', 'roles')).toEqual([]);
  });

  test.each(['', ' \n\t\n', '# later\n'])('leaves the roles alone when it is %j', (text) =>
    expect(parseRoles(text, 'roles')).toBeUndefined(),
  );

  test.each([
    ['roles:', 'has nothing after it'],
    ['{}', 'lacks "roles"'],
    ['name: a', 'must be a list'],
    ['roles: []\nrelations: []', 'option:2:1: unknown key "relations"'],
  ])('refuses %j', (text, why) => expect(errorOf(() => parseRoles(text, 'option')).message).toContain(why));

  test("cannot read the machine's files or variables", () => {
    for (const typed of [`{ file: ${save('private', 'x')} }`, '{ env: PATH }']) {
      expect(() => passwordOf(typed)).toThrow('cannot come from this source here; write { secret:');
    }
  });

  test('reads passwords from secrets', () => {
    const read = (id: string, key: string) => `${id}/${key}`;
    expect(passwordOf('{ secret: secret:abc }', read)).toEqual(clear('secret:abc/password'));
    expect(passwordOf('{ secret: "secret://m/abc", key: k }', read)).toEqual(clear('secret://m/abc/k'));
    expect(() => passwordOf('secret:abc', read)).toThrow('looks like a reference');
  });

  test('keeps the password when its secret cannot be read', () => {
    const denied = () => {
      throw new Error('permission denied');
    };
    expect(passwordOf('{ secret: secret:abc }', denied)).toEqual(unreadable('permission denied'));
    expect(passwordOf('{ secret: secret:abc }', () => undefined)).toEqual(unreadable('no key "password"'));
  });
});
