import { useServer } from '../support/postgres';
import { manage, relation, roleExists, userOf } from '../support/roles';

describe.each([15, 18])('on PostgreSQL %d', (version) => {
  const server = useServer(version);
  const service = manage(server);
  const isWaiting = () => server.value('SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)');

  test("a removal gets through when another transaction changes a database's row first", async () => {
    await service.converge({ relations: [relation(1, 'shop', 'CREATEDB')] });
    await server.sql('CREATE TABLE orders ()', 'shop', userOf(1));
    await server.sql('CREATE DATABASE side');
    await server.sql('REVOKE ALL ON DATABASE side FROM PUBLIC');
    await server.sql('GRANT TEMPORARY ON DATABASE side TO relation_id_1');
    const rival = await server.connect();
    await rival.query('BEGIN; GRANT TEMPORARY ON DATABASE side TO pg_monitor');
    let isOver = false;
    const applying = service.apply({ relations: [] }).finally(() => (isOver = true));
    while (!(await isWaiting()) && !isOver);
    const hasWaited = !isOver;
    await rival.query('COMMIT').finally(() => rival.end());

    expect([hasWaited, (await applying).problems]).toEqual([true, []]);
    expect(await roleExists(server, 'relation_id_1')).toBe(false);
    expect(await server.value("SELECT has_database_privilege('pg_monitor', 'side', 'TEMPORARY')")).toBe(true);
  });
});
