import { errorOf, parse, refusal, roleOf, withRole } from './support';

test('a role can say all that CREATE ROLE and ALTER ROLE can', () => {
  expect(
    roleOf(
      'superuser: no',
      'createdb: YES',
      'createrole: On',
      'inherit: "false"',
      'options: [Login, NoReplication BYPASSRLS]',
      'connection-limit: -1.0',
      'password: s3cret',
      'valid-until: infinity',
      'member-of: [b, { role: c, admin: true, inherit: true, set: false }]',
      'members: d, e,',
      'admins: [e, f]',
      'settings: { work_mem: 64MB, search_path: [$user, "a,b"], jit: off, app.id: 007 }',
      'database-settings: { Shop: { application_name: "" } }',
      'renamed-from: old',
      'adopt: true',
    ),
  ).toEqual({
    name: 'a',
    ...{ superuser: false, createdb: true, createrole: true, inherit: false },
    ...{ login: true, replication: false, bypassrls: true },
    connectionLimit: -1,
    password: { kind: 'clear', text: 's3cret' },
    validUntil: 'infinity',
    memberOf: [{ name: 'b' }, { name: 'c', admin: true, inherit: true, set: false }],
    members: [{ name: 'd' }, { name: 'e', admin: true }, { name: 'f', admin: true }],
    settings: { work_mem: '64MB', search_path: ['$user', 'a,b'], jit: 'off', 'app.id': '007' },
    databaseSettings: { Shop: { application_name: '' } },
    renamedFrom: 'old',
    adopt: true,
  });
});

test.each(['LOGIN, NoCreateDB', 'with login nocreatedb', '[LOGIN, NOCREATEDB]', 'LOGIN\n      NOCREATEDB'])(
  'options: %s',
  (options) => expect(roleOf(`options: ${options}`)).toEqual({ name: 'a', login: true, createdb: false }),
);

test.each(['member-of', 'member_of', 'memberOf', 'MEMBER OF', 'in-role', 'IN GROUP'])(
  '%s is one key',
  (key) => expect(roleOf(`${key}: b`).memberOf).toEqual([{ name: 'b' }]),
);

test.each(['007', '1e3', '0x1F', '1.10', 'no', 'True', '2030-01-01', 'Données', '__proto__'])(
  'the name %s is kept as typed',
  (name) => expect(parse(`roles: [{ name: ${name}, members: [${name}_] }]`).roles![0]!.name).toBe(name),
);

test.each([
  ['logn: true', '3:5: unknown key "logn"; did you mean "login"?'],
  ['colour: red', '3:5: unknown key "colour"; use one of name, login,'],
  ['login: maybe', '3:12: login must be true or false'],
  ['login:', 'login must be true or false'],
  ['Name: b', '3:5: this key is given twice'],
  ['connection-limit: 1,000', '3:23: connection-limit must be a whole number'],
  ['connection-limit: -2', 'from -1 to 2147483647'],
  ['member-of:', 'write "member-of: []" to mean none'],
  ['member-of: [{ admin: true }]', 'lacks "name"'],
  ['member-of: b\n      - c', '3:16: member-of runs on into the next line'],
  ['renamed-from: null', 'renamed-from has no value'],
  ['renamed-from: “b”', 'typographic quotes'],
  ['settings: { search_path: a, b }', '3:33: a setting has no value'],
  ['settings: { search_path: DEFAULT }', '3:30: for SET … TO DEFAULT, leave the setting out'],
  ['connlimit: 5', 'use the key "connection-limit"'],
  ['settings: [work_mem]', 'settings must be a mapping'],
  ['options: LOGIN NOLOGIN', '3:5: LOGIN is both given and denied'],
  ['login: no\n    options: LOGIN', '4:5: LOGIN is both given and denied'],
  ['options: LOGIN CREATDB', 'did you mean "CREATEDB"?'],
  ['nologin: true', 'write "login: false"'],
  ['options: CREATEUSER', 'write "superuser: true", or "createrole: true"'],
  ['createuser: true', 'write "superuser: true", or "createrole: true"'],
  ['options: IN GROUP b', 'use the key "member-of"'],
  ['options: USER b', '"members" for its USER clause'],
  ['user: true', 'use "login: true" for CREATE USER'],
  ['role: b', 'use "members"'],
  ['admin: b', 'use the key "admins"'],
  ['sysid: 5', 'SYSID is obsolete'],
  ['options: UNENCRYPTED PASSWORD x', 'use the key "password"'],
  ['encrypted-password: x', 'use the key "password"'],
  ['IDENTIFIED BY: x', 'use the key "password"'],
  ['options: CONNECTION LIMIT 5', 'use the key "connection-limit"'],
  ['members: [{ name: b, admin: no }]\n    admins: b', 'declared twice, with different options'],
])('%j is refused', (line, message) => expect(refusal(withRole(line))).toContain(message));

test('every fault is reported at its place, in order', () => {
  const text = [
    'roles:',
    '  - name: pg_mine',
    '  - name: a',
    '    member-of: b',
    '    login: perhaps',
    '  - name: b',
    '    member-of: a',
    '  - name: b',
    '  - login: true',
  ].join('\r\n');
  const at = (line: number, column: number, words: string) => ({
    file: 'm.yaml',
    line,
    column,
    message: expect.stringContaining(words),
  });
  expect(errorOf(() => parse(text)).faults).toEqual([
    at(2, 5, 'reserved by PostgreSQL'),
    at(5, 12, 'true or false'),
    at(7, 5, 'a cycle, "a" in "b" in "a"'),
    at(8, 5, 'declared twice'),
    at(9, 5, 'lacks "name"'),
  ]);
});

test.each([
  ['2030-01-01', '2030-01-01T00:00:00Z'],
  ['2030/1/2 3:04', '2030-01-02T03:04:00Z'],
  ['2030-01-01T12:00:00.000001Z', '2030-01-01T12:00:00.000001Z'],
  ['2030-01-01 12:00:10.500 utc', '2030-01-01T12:00:10.5Z'],
  ['2030-01-01 00:00:00+05:30', '2029-12-31T18:30:00Z'],
  ['2030-01-01 00:00 -0800', '2030-01-01T08:00:00Z'],
  ['2030-01-01 00:00:00+00', '2030-01-01T00:00:00Z'],
  ['2030-07-01 12:00 Europe/Paris', '2030-07-01T10:00:00Z'],
  ['2030-01-01 america/new_york', '2030-01-01T05:00:00Z'],
  ['2030-03-31 03:00 Europe/Paris', '2030-03-31T01:00:00Z'],
  ['2028-02-29', '2028-02-29T00:00:00Z'],
  ['May 4 12:00:00 2035 +1', '2035-05-04T11:00:00Z'],
  ['January 2, 2030', '2030-01-02T00:00:00Z'],
  ['2 Sept 2030', '2030-09-02T00:00:00Z'],
  ['Infinity', 'infinity'],
  ['-infinity', '-infinity'],
])('valid-until: %s', (typed, time) => expect(roleOf(`valid-until: ${typed}`).validUntil).toBe(time));

test.each([
  ['01/02/2030', 'ambiguous unless the year comes first'],
  ['2030-02-29', 'not in the calendar'],
  ['2030-13-01', 'not in the calendar'],
  ['2030-01-01 25:00', 'not in the calendar'],
  ['2 Foo 2030', 'not in the calendar'],
  ['2030-01-01 12:00 CST', 'unknown or ambiguous zone'],
  ['2030-01-01 12:00 UTC+2', 'unknown or ambiguous zone'],
  ['2030-01-01 12:00 Europe/Atlantis', 'unknown or ambiguous zone'],
  ['2030-03-31 02:30 Europe/Paris', 'skipped or repeated'],
  ['2030-10-27 02:30 Europe/Paris', 'skipped or repeated'],
  ['9999-12-31 23:00 -05', 'outside the years'],
  ['tomorrow', 'is not a date'],
  ['1893456000', 'is not a date'],
])('valid-until: %s is refused', (typed, why) =>
  expect(refusal(withRole(`valid-until: ${typed}`))).toContain(why),
);

test('a setting whose value is the word "default" takes quotes', () => {
  expect(roleOf("settings: { log_error_verbosity: 'default' }").settings).toEqual({
    log_error_verbosity: 'default',
  });
});

test('an old spelling beside a password gets its replacement alone', () => {
  expect(refusal('roles: [{ name: a, password: x, sysid: 5 }]')).toMatch(/SYSID is obsolete.* remove it$/);
});
