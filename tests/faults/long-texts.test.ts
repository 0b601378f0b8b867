import { useServer } from '../support/postgres';
import { manage, relation, userOf } from '../support/roles';

const server = useServer(16);
const service = manage(server);

/** Escaped as JSON, this would be longer than the longest string of Node.js. */
const LONG_TEXT = 'repeat(chr(1), 100000000)';

test("a client's very long setting is reset, and its role's very long comment stops no run", async () => {
  const first = relation(1, 'shop', 'CREATEROLE');
  await service.converge({ relations: [first] });
  await server.sql(
    `CREATE ROLE wordy;
     DO $$ BEGIN
       EXECUTE format('COMMENT ON ROLE wordy IS %L', ${LONG_TEXT});
       EXECUTE format('ALTER ROLE SESSION_USER IN DATABASE template0 SET application_name = %L', ${LONG_TEXT});
     END $$`,
    'shop',
    userOf(1),
  );
  await service.converge({ relations: [first, relation(2, 'other')] });
  expect(await server.value('SELECT current_user', 'other', userOf(2))).toBe('charmed_other_owner');
  expect(await server.sql("SELECT FROM pg_db_role_setting WHERE setrole = 'relation_id_1'::regrole")).toEqual(
    [],
  );
});
