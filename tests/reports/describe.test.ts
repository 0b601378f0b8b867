import type { Change, Report } from '../../src/roles/model/report';
import type { Step } from '../../src/roles/model/steps';
import { describeStep, renderReport } from '../../src/roles/reports/describe';
import { renderDot, renderMermaid } from '../../src/roles/reports/graph';

const report = (...changes: Change[]): Report => ({
  server: { version: '16.4', operator: 'operator', host: '::1', port: 5432, tls: false },
  changes,
  problems: [],
  notices: [],
  served: [],
  outdatedRelations: [],
  logins: { pgbouncerAuthUsers: [], pooledUsers: [], md5Users: [] },
});
const table = (identity: string) => ({ kind: 'object', type: 'TABLE', identity }) as const;

const everyKind = (role: string): [Step, string][] => [
  [
    { kind: 'create-role', role, attributes: { login: true, inherit: false } },
    'create role r (NOINHERIT LOGIN)',
  ],
  [
    { kind: 'alter-role', role, attributes: { connectionLimit: 5 }, before: { connectionLimit: -1 } },
    'alter role r: CONNECTION LIMIT -1 -> CONNECTION LIMIT 5',
  ],
  [{ kind: 'rename-role', role, from: 'q' }, 'rename role q to r'],
  [
    { kind: 'mark-role', role, mark: { kind: 'declared', manager: role } },
    'record r as a declared role, managed by r',
  ],
  [{ kind: 'set-password', role }, 'set the password of r'],
  [{ kind: 'clear-password', role }, 'remove the password of r'],
  [
    { kind: 'grant-role', role, member: role, options: { admin: true, inherit: true, set: false } },
    'grant r to r (with ADMIN, without SET)',
  ],
  [
    { kind: 'revoke-role', role, member: 'm', option: 'admin', grantor: role },
    'revoke the ADMIN option for r from m (granted by r)',
  ],
  [
    { kind: 'set-setting', role, setting: { name: 'search_path', value: ['$user', role], database: role } },
    'set search_path = "$user", r for r in database r',
  ],
  [{ kind: 'reset-setting', role, setting: { name: role, value: '1' } }, 'reset r for r'],
  [{ kind: 'create-database', database: role, owner: role }, 'create database r, owned by r'],
  [{ kind: 'create-public-schema', owner: role }, 'create schema public, owned by r'],
  [{ kind: 'install-function', name: role }, 'install function r'],
  [{ kind: 'change-owner', target: table(role), from: role, to: 'o' }, 'hand table r from r to o'],
  [
    {
      kind: 'grant',
      target: { kind: 'future', creator: role, on: 'TABLES', schema: role },
      privileges: ['SELECT'],
      grantee: role,
    },
    'grant SELECT on future tables of r in schema r to r',
  ],
  [
    { kind: 'revoke', target: { kind: 'database', name: role }, privileges: ['CONNECT'], grantee: 'public' },
    'revoke CONNECT on database r from PUBLIC',
  ],
  [{ kind: 'end-sessions', role }, 'end the sessions of r'],
  [{ kind: 'drop-pgbouncer-schema', schema: role }, "drop PgBouncer's schema r"],
  [{ kind: 'hand-over', role, heir: role }, 'hand all that r owns to r, and drop its privileges'],
  [{ kind: 'drop-role', role }, 'drop role r'],
];

test.each(everyKind('r'))('step %#', (step, text) => expect(describeStep(step)).toBe(text));

test('no name can steer a terminal, or forge a line', () => {
  const name = 'x\u001b[2J\u009b\u202e\r\nforged';
  const subject = { kind: 'role', name } as const;
  const text = renderReport({
    ...report({ subject, database: name, steps: everyKind(name).map(([step]) => step) }),
    notices: [name],
    problems: [{ kind: 'failed', subject, message: name }],
  });
  expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(text).not.toMatch(/^forged/m);
});

test('steps that differ only in their object share a line, unless verbose', () => {
  const changes = ['a', 'b', 'c', 'd', 'e'].map((name): Change => ({
    subject: { kind: 'database', name: 'shop' },
    database: 'shop',
    steps: [{ kind: 'change-owner', target: table(name), from: 'old', to: 'new' }],
  }));
  expect(renderReport(report(...changes)).split('\n')).toEqual([
    'database "shop"',
    '  ~ hand 5 tables (a, b, c and 2 more) from old to new',
    '',
    'Planned 5 steps on [::1]:5432 (PostgreSQL 16.4).',
  ]);
  expect(renderReport(report(...changes), undefined, { verbose: true }).match(/~ hand table/g)).toHaveLength(
    5,
  );
});

test('in a graph, a name is only a label', () => {
  const name = '_a"]\\ --> <b>&';
  const graph = {
    roles: [
      { name, login: true, superuser: false },
      { name: 'end_user', login: false, superuser: true },
    ],
    memberships: [{ member: name, role: 'end_user', admin: true, inherit: false, set: true }],
  };
  expect(renderMermaid(graph).split('\n').slice(2)).toEqual([
    '  r0(["#95;a#34;#93;#92;#32;#45;#45;#62;#32;#60;b#62;#38;"])',
    '  r1["end_user"]:::superuser',
    '  r0 -.->|admin| r1',
  ]);
  expect(renderDot(graph).split('\n').slice(2, -1)).toEqual([
    String.raw`  r0 [label="_a\"]\\ --> <b>&amp;", shape=ellipse];`,
    '  r1 [label="end_user", shape=box, penwidth=3];',
    '  r0 -> r1 [style=dashed, label="admin"];',
  ]);
});
