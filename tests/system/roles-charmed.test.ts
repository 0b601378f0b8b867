import { REQUESTED, tryRights } from '../support/permission-table';
import { useServer } from '../support/postgres';
import { manage, may, relation, userOf } from '../support/roles';
import { runCharmed, setUpAsCharmed } from './support/charmed-postgresql';

describe("a server that Charmed PostgreSQL's own code set up", () => {
  const server = useServer(16);
  const service = manage(server);
  const requests = Object.keys(REQUESTED);
  const relations = requests.map((extra, id) => relation(id, 'shop', extra));
  const veteran = { user: 'relation_id_70', password: 'old' };
  const modelRoles = () =>
    server.sql("SELECT oid, rolname FROM pg_roles WHERE rolname ~ '^charmed_|_access$' ORDER BY oid");
  let before;

  beforeAll(async () => {
    await setUpAsCharmed(server);
    await runCharmed(
      server,
      `
for name in ("shop", "blog"):
    postgresql.create_database(name)
postgresql.create_user("relation_id_70", "old", extra_user_roles=["relation_access"], database="shop")
postgresql.create_user("monitoring", "old", extra_user_roles=["charmed_stats"])`,
    );
    // As its login hook would have it.
    const table = 'CREATE TABLE items (id serial); CREATE TABLE kept AS SELECT 1 AS n';
    await server.sql(`SET ROLE charmed_shop_owner; ${table}`, 'shop', veteran);
    await server.sql(`SET ROLE charmed_blog_owner; ${table}`, 'blog');
    before = await modelRoles();
    await service.converge({ relations });
  });

  test('its roles are adopted in place', async () => {
    expect((await modelRoles()).slice(0, before.length)).toEqual(before);
  });

  test.each(requests)('a client that asks for "%s" has exactly its rights', async (extra) => {
    const login = userOf(requests.indexOf(extra));
    expect(await tryRights(server, login, 'shop', 'blog')).toEqual(REQUESTED[extra]);
  });

  test("its users keep their access, and its superuser's functions their owner", async () => {
    expect(await server.value('SET ROLE charmed_shop_owner; TABLE kept', 'shop', veteran)).toBe(1);
    expect(await may(server, { user: 'monitoring', password: 'old' }, 'blog', 'SELECT 1')).toBe(true);
    const owners = `SELECT DISTINCT proowner::regrole::text AS owner FROM pg_proc
                    WHERE proname IN ('login', 'set_user', 'set_up_predefined_catalog_roles')`;
    expect(await server.sql(owners, 'shop')).toEqual([{ owner: 'operator' }]);
  });

  test('a new database is served, and one that its code adds later needs no change', async () => {
    const plain = { relations: [relation(50, 'fresh')] };
    await service.converge(plain);
    expect(await may(server, userOf(50), 'fresh', 'CREATE TABLE t ()')).toBe(true);
    await runCharmed(server, 'postgresql.create_database("later")');
    expect((await service.plan(plain)).changes).toEqual([]);
  });
});
