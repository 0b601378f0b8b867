import { explain, type Explanation } from '../../src/roles/reports/explain';
import { renderExplanation } from '../../src/roles/reports/explain-text';
import { apply } from '../../src/roles/service';
import { useServer, type TestServer } from '../support/postgres';

const password = { kind: 'clear', text: 'pw' } as const;
const REQUESTS = [
  '',
  'charmed_stats',
  'charmed_read',
  'charmed_dml',
  'charmed_admin',
  'CREATEDB',
  'admin',
  'SUPERUSER',
];
const STRANGERS = ['partial', 'columns', 'locked_out', 'aloof', 'switched', 'stale', 'landlord'];
const USERS = [...REQUESTS.map((_, id) => `relation_id_${id}`), 'dba', ...STRANGERS];
const DATABASES = ['other', 'plain', 'shop'];

// pg_database_owner stands for another role in each database, and gives no more than that one.
const OTHER_ROLES = `SELECT rolname FROM pg_roles WHERE rolname NOT IN (session_user, 'pg_database_owner')`;

async function populate(server: TestServer) {
  const { problems } = await apply(server.target(), {
    manager: 'test',
    relations: [
      ...REQUESTS.map((extraRoles, id) => ({ id, database: 'shop', extraRoles, password })),
      { id: 20, database: 'other', password },
      { id: 21, database: 'empty', password },
    ],
    roles: [{ name: 'dba', login: true, password, memberOf: [{ name: 'charmed_dba' }] }],
  });
  expect(problems).toEqual([]);
  await server.sql(`${STRANGERS.map((name) => `CREATE USER ${name} PASSWORD 'pw';`).join('')}
    CREATE ROLE team; ALTER ROLE aloof NOINHERIT; GRANT team TO aloof, switched;
    ALTER ROLE switched SET role = team; ALTER ROLE stale SET role = team`);
  await server.sql('CREATE DATABASE plain OWNER landlord');
  for (const database of DATABASES) {
    const owner = database === 'plain' ? 'landlord' : `charmed_${database}_owner`;
    await server.sql(
      `SET ROLE ${owner}; CREATE SCHEMA s; CREATE TABLE public.a (n int); CREATE TABLE s.b (n int)`,
      database,
    );
  }
  await server.sql(
    `GRANT SELECT, INSERT ON a TO partial; GRANT SELECT (n) ON a TO columns; GRANT ALL ON s.b TO locked_out;
     GRANT ALL ON a, s.b TO team; GRANT ALL ON SCHEMA s TO team`,
    'plain',
  );
}

/** What really happens on logging in, in the words of `explain`. */
async function tryOut(server: TestServer, user: string, database: string) {
  const client = await server.connect(database, { user, password: 'pw' }).catch(() => undefined);
  if (!client) return undefined;
  const works = async (sql: string) => {
    const outcome = await client.query(`BEGIN; ${sql}`).then(
      () => true,
      () => false,
    );
    await client.query('ROLLBACK');
    return outcome;
  };
  const extent = async (statements: string[]) => {
    const outcomes = [];
    for (const sql of statements) outcomes.push(await works(sql));
    return outcomes.every(Boolean) ? 'all' : outcomes.some(Boolean) ? 'some' : 'none';
  };
  const tables = ['a', 's.b'];
  const mayBecome = [];
  for (const { rolname } of (await client.query(OTHER_ROLES)).rows) {
    if (await works(`SET ROLE "${rolname}"`)) mayBecome.push(rolname);
  }
  const seen = {
    currentUser: (await client.query('SELECT user')).rows[0].user,
    read: await extent(tables.map((table) => `SELECT * FROM ${table}`)),
    write: await extent(
      tables.flatMap((t) => [`INSERT INTO ${t} VALUES (1)`, `UPDATE ${t} SET n = 1`, `DELETE FROM ${t}`]),
    ),
    create: await extent(['CREATE TABLE public.c ()', 'CREATE TABLE s.c ()', 'CREATE SCHEMA c']),
    mayBecome: mayBecome.sort(),
  };
  await client.end();
  return seen;
}

function claimed({ databases, mayBecome, attributes }: Explanation, database: string) {
  const access = databases.find(({ name }) => name === database);
  return (
    access && {
      currentUser: access.currentUser,
      read: access.rights?.read.extent,
      write: access.rights?.write.extent,
      create: access.rights?.create.extent,
      mayBecome: attributes.superuser
        ? expect.arrayContaining(['team'])
        : mayBecome.map(({ role }) => role).sort(),
    }
  );
}

describe.each([15, 18])('on PostgreSQL %i', (version) => {
  const server = useServer(version);
  beforeAll(() => populate(server));

  test.each(USERS)('explain agrees with logging in as %s', async (user) => {
    const explanation = await explain(server.target(), user);
    for (const database of DATABASES) {
      expect([database, claimed(explanation, database)]).toEqual([
        database,
        await tryOut(server, user, database),
      ]);
    }
  });

  test('it names the grants, and the way of an escalation', async () => {
    const text = async (role: string) => renderExplanation(await explain(server.target(), role));
    expect(await text('relation_id_0')).toContain(
      'read, write, create: relation_id_0 > charmed_shop_admin > charmed_shop_owner\n',
    );
    expect(await text('relation_id_2')).toContain('read: relation_id_2 > charmed_read > pg_read_all_data\n');
    expect(await text('columns')).toMatch(/connect: PUBLIC\n +read: columns\n?/);
    expect(await text('dba')).toContain(
      'operator, a superuser: dba > charmed_dba > charmed_dba_gate > operator',
    );
  });

  test('a database without tables is judged by those to come', async () => {
    await server.sql(
      'CREATE ROLE writer IN ROLE charmed_empty_dml; CREATE ROLE visitor IN ROLE charmed_stats',
    );
    const inEmpty = async (role: string) => claimed(await explain(server.target(), role), 'empty');
    expect(await inEmpty('relation_id_21')).toMatchObject({ read: 'all', write: 'all', create: 'all' });
    expect(await inEmpty('writer')).toMatchObject({ read: 'all', write: 'all', create: 'none' });
    expect(await inEmpty('visitor')).toMatchObject({ read: 'none', write: 'none', create: 'none' });
  });

  test('it says what stands in the way of a login', async () => {
    await server.sql(`CREATE USER barred CONNECTION LIMIT 0 VALID UNTIL '2001-01-01'`);
    expect((await explain(server.target(), 'barred')).obstacles.join()).toMatch(
      /limit is 0.*no password.*expired/,
    );
    expect((await explain(server.target(), 'team')).obstacles.join()).toMatch(/cannot log in/);
  });

  test('it says where the connecting role could not look', async () => {
    const target = server.target({ user: 'relation_id_0', password: 'pw' });
    const { databases } = await explain({ ...target, database: 'shop' }, 'dba');
    expect(databases.find(({ name }) => name === 'other')?.unchecked).toMatch(/permission denied/);
    expect(databases.find(({ name }) => name === 'shop')?.rights?.read.extent).toBe('all');
  });

  test('an unknown role gets a suggestion, if one is near', async () => {
    await expect(explain(server.target(), 'Landlrd')).rejects.toThrow('did you mean "landlord"?');
    await expect(explain(server.target(), 'zzzzzzzz')).rejects.toThrow(/^there is no role "zzzzzzzz"$/);
  });
});
