import { useServer } from '../support/postgres';
import { useCommand } from './support';

const server = useServer();
const { run, start, home } = useCommand();
const ESCAPE = '\u001b';

const on = (...args: string[]) => [...args, '--url', server.uri];
const exists = (role: string) => server.value(`SELECT count(*) = 1 FROM pg_roles WHERE rolname = '${role}'`);
/** Each has a manager of its own, so that it drops no other test's roles. */
const manifest = (name: string, text: string) => [
  '-f',
  home.write(`${name}.yaml`, `manager: ${name}\n${text}`),
];

describe('plan and apply', () => {
  const shop = manifest(
    'shop',
    `relations: [{ id: 12, database: shop, password: { env: SHOP_PASSWORD } }]
roles: [{ name: analyst, login: true, password: analyst-secret, member-of: [charmed_read] }]`,
  );
  const env = { SHOP_PASSWORD: 'shop-secret' };

  test('plan shows the changes in each format, with no password, and makes none', async () => {
    const [text, sql, json] = await Promise.all(
      ['text', 'sql', 'json'].map((format) => run(on('plan', ...shop, '--format', format), { env })),
    );
    expect(text.stdout).toContain('role "analyst"\n  + create role analyst (LOGIN)\n');
    expect(sql.stdout).toMatch(/^SET client_encoding = 'UTF8';/);
    expect(sql.stdout).toMatch(/^CREATE ROLE "analyst"/m);
    expect(JSON.parse(json.stdout)).toMatchObject({
      formatVersion: 1,
      served: [{ userName: 'relation_id_12' }],
    });
    for (const result of [text, sql, json]) {
      expect(result.code).toBe(0);
      expect(result.stdout + result.stderr).not.toMatch(new RegExp(`-secret|SCRAM-SHA|${server.password}`));
    }
    expect(await exists('analyst')).toBe(false);
  });

  test('colour is for terminals, and yields to NO_COLOR', async () => {
    const isColoured = async (terminal: boolean, more = {}) =>
      (await run(on('plan', ...shop), { terminal, env: { ...env, ...more } })).stdout.includes(ESCAPE);
    expect(await isColoured(true)).toBe(true);
    expect(await isColoured(true, { NO_COLOR: '1' })).toBe(false);
    expect(await isColoured(false, { CI: 'true' })).toBe(false);
    expect(await isColoured(false, { FORCE_COLOR: '1' })).toBe(true);
  });

  test('apply --yes turns exit code 2 into 0, and the user can log in', async () => {
    expect((await run(on('plan', ...shop, '--exit-code'), { env })).code).toBe(2);
    expect(await run(on('apply', ...shop, '--yes'), { env })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Applied'),
    });
    expect(await run(on('plan', ...shop, '--exit-code'), { env })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^No changes/),
    });
    expect(
      await server.value('SELECT user', 'shop', { user: 'relation_id_12', password: 'shop-secret' }),
    ).toBe('charmed_shop_owner');
  });

  test('a refusal exits 1, outranks changes, and stops nothing else', async () => {
    const mixed = manifest('mixed', 'relations: [{ id: 1, database: databases }]\nroles: [{ name: fine }]');
    const refusal = expect.stringContaining('refused: relation 1: database "databases" is reserved');
    expect(await run(on('plan', ...mixed, '--exit-code'))).toMatchObject({ code: 1, stdout: refusal });
    expect(await run(on('plan', ...mixed, '--format', 'sql'))).toMatchObject({ code: 1, stderr: refusal });
    expect(await run(on('apply', ...mixed, '--yes'))).toMatchObject({
      code: 1,
      stdout: refusal,
      stderr: refusal,
    });
    expect(await exists('fine')).toBe(true);
  });

  test('on a terminal, apply asks, and only yes agrees', async () => {
    const args = on('apply', ...manifest('asked', 'roles: [{ name: asked }]'));
    for (const input of ['n\n', '\n', '']) {
      const stderr = expect.stringMatching(/create role asked.*\[y\/N\].*nothing was changed/s);
      expect(await run(args, { terminal: true, input })).toMatchObject({ code: 1, stderr });
    }
    expect(await exists('asked')).toBe(false);
    expect((await run(args, { terminal: true, input: 'Y\n' })).code).toBe(0);
    expect(await exists('asked')).toBe(true);
    expect(await run(args, { terminal: true })).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining('[y/N]'),
    });
  });

  test('a long run shows progress', async () => {
    const blocker = await server.connect();
    await blocker.query('BEGIN; LOCK pg_shdescription IN SHARE MODE');
    const { until, result } = start(on('apply', ...manifest('slow', 'roles: [{ name: slow }]'), '-y'), {
      terminal: true,
    });
    await until('stderr', ' s] ').finally(() => blocker.end());
    expect((await result).stderr).toMatch(/\r.\[K\[\d+ s\] \w+/);
  });

  test("--manager outranks the manifest's, and standard input is a manifest", async () => {
    const { stdout } = await run(on('plan', '-f', '-', '--manager', 'asked'), {
      input: 'manager: nobody\nroles: []',
    });
    expect(stdout).toMatch(/- drop role asked\n[^]*1 role to drop/);
  });

  test('an apply finishes though its reader has left', async () => {
    const { child, result } = start(on('apply', ...manifest('piped', 'roles: [{ name: piped }]'), '--yes'));
    child.stdout.destroy();
    child.stderr.destroy();
    expect((await result).code).toBe(0);
    expect(await exists('piped')).toBe(true);
  });

  test('a directory gets its pg_hba.conf line, without the bind password', async () => {
    const directory = `{ url: 'ldap://127.0.0.1:1', base-dn: dc=test, bind-dn: cn=reader, bind-password: bind-secret, group-map: staff=staff }`;
    const { stdout, stderr } = await run(
      on('plan', ...manifest('people', `roles: [{ name: staff }]\ndirectory: ${directory}`)),
    );
    expect(stdout + stderr).toMatch(/pg_hba.conf.*\n {2}host .*\+identity_access .* ldap .*<bind password>/);
    expect(stdout + stderr).not.toContain('bind-secret');
  });

  test('--watch escalates a user that PgBouncer makes, and undoes no later apply', async () => {
    const relations =
      'relations: [{ id: 14, database: pgbouncer, extra-user-roles: SUPERUSER, password: pw }]';
    const { child, until, result } = start(on('apply', ...manifest('pool', relations), '--yes', '--watch'));
    try {
      await until('stderr', 'Watching');
      await run(on('apply', ...manifest('pool', `${relations}\nroles: [{ name: later }]`), '--yes'));
      const create = `CREATE USER relation_id_13 PASSWORD 'pw' IN ROLE charmed_shop_admin, charmed_shop_dml, relation_access`;
      await server.sql(create, 'pgbouncer', { user: 'relation-14', password: 'pw' });
      await until('stdout', '"relation_id_13" all scram-sha-256');
    } finally {
      child.kill();
    }
    expect(await result).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('"pgbouncer_auth_relation_14" all md5'),
    });
    expect(await server.value('SELECT user', 'shop', { user: 'relation_id_13', password: 'pw' })).toBe(
      'charmed_shop_owner',
    );
    expect(await exists('later')).toBe(true);
  });
});

describe('reports', () => {
  test('an export, piped into plan, changes nothing', async () => {
    await server.sql('CREATE USER stranger');
    const { stdout: input } = await run(on('export', '--manager', 'shop'));
    expect(input).toContain('name: stranger');
    expect(await run(on('plan', '-f', '-', '--exit-code'), { input })).toMatchObject({ code: 0 });
  });

  test('audit --exit-code exits 2 on a finding', async () => {
    expect(await run(on('audit', '--exit-code'))).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('No drift'),
    });
    await server.sql('GRANT charmed_dba TO stranger');
    expect((await run(on('audit'))).code).toBe(0);
    const { code, stdout } = await run(on('audit', '--exit-code', '--format', 'json'));
    expect(code).toBe(2);
    expect(JSON.parse(stdout).findings).toContainEqual(
      expect.objectContaining({ kind: 'stranger', role: 'stranger' }),
    );
  });

  test('explain and graph', async () => {
    expect((await run(on('explain', 'analyst'))).stdout).toMatch(/\n {2}shop +analyst +all +none +none\n/);
    expect(await run(on('explain', 'analist'))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"analyst"?'),
    });
    expect((await run(on('graph', 'analyst'))).stdout).toMatch(
      /^flowchart.*r0\(\["analyst"\]\).*r1\["charmed_read"\].*r0 --> r1/s,
    );
    expect((await run(on('graph', '--format', 'dot'))).stdout).toMatch(/^digraph.*label="stranger"/s);
  });

  test('control characters in a name never come out raw', async () => {
    const name = `x${ESCAPE}[2J\u009b\u202e`;
    await server.sql(`CREATE USER "${name}" IN ROLE charmed_dba`);
    for (const args of [
      ['export'],
      ['audit'],
      ['audit', '--format=json'],
      ['explain', name],
      ['graph'],
      ['graph', '--format=dot'],
    ]) {
      const { stdout } = await run(on(...args));
      expect(stdout).toContain('u009b');
      expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
    const input = JSON.stringify({ manager: 'odd', roles: [{ name: `${name}2` }] });
    for (const format of ['text', 'sql', 'json']) {
      const { stdout } = await run(on('plan', '-f', '-', '--format', format), {
        input,
        terminal: true,
        env: { NO_COLOR: '1' },
      });
      expect(stdout).toContain('009b');
      expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  });
});
