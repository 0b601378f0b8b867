import { escapeLiteral } from 'pg';
import { useServer } from '../support/postgres';
import { manage, may, relation, roleExists, userOf } from '../support/roles';

const TRAPS = `
  CREATE FUNCTION sprung() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RAISE 'a look-alike ran'; END $$;
  CREATE FUNCTION eq(oid, regclass) RETURNS boolean RETURN sprung(); CREATE OPERATOR = (leftarg = oid, rightarg = regclass, function = eq);
  CREATE FUNCTION ge(oid, int) RETURNS boolean RETURN sprung(); CREATE OPERATOR >= (leftarg = oid, rightarg = int, function = ge);
  CREATE FUNCTION pg_get_userbyid(oid) RETURNS name RETURN sprung()::text; CREATE FUNCTION current_database() RETURNS name RETURN sprung()::text;
  CREATE FUNCTION format(text, text, text) RETURNS text RETURN sprung()::text; CREATE FUNCTION json_agg(json) RETURNS json RETURN to_json(sprung());
  CREATE FUNCTION set_up_predefined_catalog_roles() RETURNS boolean RETURN sprung();
  CREATE VIEW pg_roles AS SELECT sprung(); CREATE VIEW pg_class AS SELECT sprung(); CREATE DOMAIN text AS int CHECK (sprung())`;

const ODD_VALUES = {
  search_path: 'public',
  role: 'charmed_odd_owner',
  session_authorization: 'relation_id_1',
  client_encoding: 'SJIS',
  DateStyle: 'German',
  TimeZone: 'Pacific/Kiritimati',
  default_tablespace: 'nowhere',
  temp_tablespaces: 'nowhere',
  default_table_access_method: 'nothing',
  local_preload_libraries: 'nothing',
  restrict_nonsystem_relation_kind: 'view',
  'plpgsql.extra_errors': 'all',
};

describe.each([15, 18])('on PostgreSQL %d', (version) => {
  const server = useServer(version);
  const service = manage(server);

  test("no setting or look-alike in a client's database changes what the service does there", async () => {
    await service.apply({ relations: [relation(1, 'odd', 'CREATEDB')] });
    const tenant = await server.connect('odd', userOf(1));
    await tenant.query(`CREATE TABLE "données\\" (id serial); DO 'BEGIN END'; ${TRAPS}`);
    // Every switch flipped, every choice another, and every number as small as it goes, save 0, which means "off".
    const flipped = await server.sql(
      `SELECT name, CASE vartype WHEN 'bool' THEN (NOT setting::bool)::text WHEN 'enum' THEN (array_remove(enumvals, setting))[1]
                                 ELSE greatest(min_val::numeric, 1)::text END AS value
       FROM pg_settings WHERE context = 'user' AND vartype <> 'string' AND name !~ '^(transaction_(iso|read|def)|io_)'`,
    );
    const settings = [...flipped.map(({ name, value }) => [name, value]), ...Object.entries(ODD_VALUES)];
    let accepted = 0;
    for (const [name, value] of settings) {
      await tenant.query(`ALTER DATABASE odd SET ${name} = ${escapeLiteral(value)}`).then(
        () => accepted++,
        () => undefined,
      );
    }
    expect(accepted).toBeGreaterThan(100);
    await tenant.end();
    await server.sql('DROP FUNCTION charmed_set_role', 'template1');
    await service.convergeAsPlanned({ relations: [relation(2, 'odd'), relation(3, 'other')] });
    await server.sql('ALTER DATABASE odd RESET ALL');
    await server.sql('ALTER DATABASE odd SET search_path = public, pg_catalog');
    await server.sql('SELECT pg_catalog.set_up_predefined_catalog_roles()', 'odd', userOf(2));
    expect(await may(server, userOf(2), 'odd', 'DROP TABLE "données\\"')).toBe(true);
    expect(await roleExists(server, 'relation_id_1')).toBe(false);
  });

  test('databases in other encodings, and names written in them, keep nobody from being served', async () => {
    const relations = [relation(4, 'home', 'CREATEDB'), relation(5, 'other', 'charmed_admin')];
    await service.apply({ relations });
    await server.sql("CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'", 'home', userOf(4));
    await server.sql('CREATE TABLE "café" ()', 'latin', userOf(4));
    await server.sql('CREATE DATABASE "thé"', 'latin', userOf(4));
    await service.convergeAsPlanned({ relations });
    expect(await may(server, userOf(5), 'latin', 'ALTER TABLE "café" ADD x int')).toBe(true);
    await service.convergeAsPlanned({ relations: [relations[1]] });
    expect(await roleExists(server, 'relation_id_4')).toBe(false);
  });
});
