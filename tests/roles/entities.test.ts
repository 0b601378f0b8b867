import { useServer } from '../support/postgres';
import { clear, logsIn, manage, may, relation, userOf } from '../support/roles';

const server = useServer(16);
const service = manage(server);
const owners = [relation(1, 'shop'), relation(2, 'blog')];
const on = (resourceType: string, resourceName: string, ...privileges: string[]) => ({
  resourceType,
  resourceName,
  privileges,
});
const entity = (permissions, rest = {}) =>
  relation(3, 'shop', '', { entityType: 'USER', permissions, ...rest });
const serve = (request, rest = {}) => service.convergeAsPlanned({ relations: [...owners, request], ...rest });

const ACTS = {
  read: 'TABLE items',
  write: 'DELETE FROM items',
  sales: 'TABLE sales."Big.Orders"',
  count: "SELECT nextval('counter')",
  create: 'CREATE TABLE sales.probe ()',
  temp: 'CREATE TEMP TABLE probe ()',
};
async function abilities(login = userOf(3)) {
  const able: string[] = [];
  for (const [name, sql] of Object.entries(ACTS))
    if (await may(server, login, 'shop', `BEGIN; ${sql}; ROLLBACK`)) able.push(name);
  return able;
}

beforeAll(async () => {
  await service.apply({ relations: owners });
  await server.sql(
    'CREATE TABLE items (); CREATE SCHEMA sales; CREATE TABLE sales."Big.Orders" (); CREATE SEQUENCE counter',
    'shop',
    userOf(1),
  );
});

test("a USER has just its permissions, as they are widened and narrowed, and nothing of another database's", async () => {
  await serve(entity([]));
  expect([
    await abilities(),
    await may(server, userOf(3), 'shop', 'SELECT'),
    await may(server, userOf(3), 'blog', 'SELECT'),
  ]).toEqual([[], true, false]);
  await serve(entity([on('table', 'items', 'select')]));
  expect(await abilities()).toEqual(['read']);
  await serve(
    entity([
      on('TABLE', 'public.items', 'ALL'),
      on('TABLE', 'sales.Big.Orders', 'SELECT'),
      on('SEQUENCE', 'counter', 'USAGE'),
      on('SCHEMA', 'sales', 'CREATE'),
      on('DATABASE', 'shop', 'temp'),
    ]),
  );
  expect(await abilities()).toEqual(Object.keys(ACTS));
  await serve(entity([on('TABLE', 'sales.Big.Orders', 'SELECT')], { userName: 'renamed' }));
  expect(await abilities({ ...userOf(3), user: 'renamed' })).toEqual(['sales']);
  await serve(entity(undefined, { userName: 'renamed' }));
  expect(await abilities({ ...userOf(3), user: 'renamed' })).toEqual([]);
  await service.convergeAsPlanned({ relations: owners });
});

test('a permission waits for its object', async () => {
  const request = entity([on('TABLE', 'later', 'SELECT')]);
  expect((await serve(request)).notices).toEqual([expect.stringContaining('on "later" once that exists')]);
  await server.sql('CREATE TABLE later ()', 'shop', userOf(1));
  await serve(request);
  expect(await may(server, userOf(3), 'shop', 'TABLE later')).toBe(true);
});

test("what a USER creates is open to the owner, and becomes the owner's once it is no entity", async () => {
  await serve(entity([on('SCHEMA', 'public', 'CREATE')]));
  await server.sql('CREATE TABLE its ()', 'shop', userOf(3));
  await serve(entity([on('SCHEMA', 'public', 'CREATE')]));
  expect([
    await may(server, userOf(3), 'shop', 'TABLE its'),
    await may(server, userOf(1), 'shop', 'DELETE FROM its'),
  ]).toEqual([true, true]);
  await serve(relation(3, 'shop'));
  expect(await may(server, userOf(1), 'shop', 'DROP TABLE its')).toBe(true);
});

test('a USER that moves to another database is shut out of the old one by a run for it alone', async () => {
  await serve(entity([]));
  await service.apply({ relations: [entity([], { database: 'blog' })], onlyRelations: [3] });
  expect([
    await may(server, userOf(3), 'shop', 'SELECT'),
    await may(server, userOf(3), 'blog', 'SELECT'),
  ]).toEqual([false, true]);
});

test('a GROUP cannot log in, and gives its members its permissions and extra roles', async () => {
  const member = { user: 'ada', password: 'x' };
  const roles = [{ name: 'ada', login: true, password: clear('x'), memberOf: [{ name: 'clerks' }] }];
  const group = (permissions, extraRoles = '') =>
    entity(permissions, { entityType: 'group', userName: 'clerks', extraRoles });
  await serve(group([on('TABLE', 'items', 'DELETE')]), { roles });
  expect([await logsIn(server, { ...userOf(3), user: 'clerks' }), await abilities(member)]).toEqual([
    false,
    ['write'],
  ]);
  await serve(group([], 'charmed_read'), { roles });
  expect(await abilities(member)).toEqual(['read', 'sales']);
  await service.convergeAsPlanned({ relations: owners });
  expect(await may(server, member, 'shop', 'SELECT')).toBe(false);
});

test.each([
  ['"blog" is not the requested database', entity([on('DATABASE', 'blog', 'CONNECT')])],
  ['not an object of the requested database', entity([on('TABLE', 'pg_catalog.pg_authid', 'SELECT')])],
  ['privilege "TRIGGER"', entity([on('TABLE', 'items', 'TRIGGER')])],
  ['resource type "FUNCTION"', entity([on('FUNCTION', 'f', 'EXECUTE')])],
  ['neither USER nor GROUP', entity([], { entityType: 'ROBOT' })],
  ['needs an entity-type', entity([on('TABLE', 'items', 'SELECT')], { entityType: undefined })],
  ['the password is empty', entity([], { password: clear('') })],
])('%s', async (message, request) => {
  const { problems } = await service.plan({ relations: [request], onlyRelations: [3] });
  expect(problems).toMatchObject([{ kind: 'refused', message: expect.stringContaining(message) }]);
});
