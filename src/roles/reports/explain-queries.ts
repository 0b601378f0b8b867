// The server judges each right itself. Its access lists only tell us which grants to name.
import { isUsersSchema } from '../inspect/contents-queries';

/** $1 is the role's oid. The defaults for `role` come in the order in which a login tries them. */
export const ENTRANCES = `
SELECT datname AS name, pg_get_userbyid(datdba) AS owner,
       datallowconn AND datconnlimit <> -2 AND has_database_privilege($1::oid, d.oid, 'CONNECT')
         AND (datconnlimit <> 0 OR (SELECT rolsuper FROM pg_roles WHERE oid = $1::oid)) AS connect,
       ARRAY(SELECT grantee::text FROM aclexplode(coalesce(datacl, acldefault('d', datdba)))
             WHERE privilege_type = 'CONNECT') AS grantees,
       ARRAY(SELECT substr(entry, 6) FROM pg_db_role_setting, unnest(setconfig) AS entry
             WHERE setrole IN (0, $1::oid) AND setdatabase IN (0, d.oid) AND entry LIKE 'role=%'
             ORDER BY setrole DESC, setdatabase DESC) AS "loginRoles"
FROM pg_database d WHERE NOT datistemplate ORDER BY datname`;

/** $1 is the oid of the role that acts. A row for each right: on how many objects it holds it, in full and in part. */
export const RIGHTS = `
WITH schemas AS (
  SELECT oid, coalesce(nspacl, acldefault('n', nspowner)) AS acl, has_schema_privilege($1::oid, oid, 'USAGE') AS usable
  FROM pg_namespace WHERE ${isUsersSchema('nspname')}
), tables AS (
  SELECT c.oid, relkind, usable, coalesce(relacl, acldefault('r', relowner)) AS acl
  FROM pg_class c JOIN schemas s ON s.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'f', 'v', 'm')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
), checks (name, privileges, acl, relation, whole, part) AS (
  SELECT 'read', '{SELECT}'::text[], acl, oid, usable AND has_table_privilege($1::oid, oid, 'SELECT'),
         usable AND has_any_column_privilege($1::oid, oid, 'SELECT')
  FROM tables
  UNION ALL
  SELECT 'write', '{INSERT,UPDATE,DELETE}', acl, oid,
         usable AND (SELECT bool_and(has_table_privilege($1::oid, oid, p)) FROM unnest('{INSERT,UPDATE,DELETE}'::text[]) p),
         usable AND (has_any_column_privilege($1::oid, oid, 'INSERT, UPDATE') OR has_table_privilege($1::oid, oid, 'DELETE'))
  FROM tables WHERE relkind <> 'm'
  UNION ALL
  SELECT 'create', '{CREATE}', acl, NULL, allowed, allowed
  FROM schemas, has_schema_privilege($1::oid, oid, 'CREATE') AS allowed
  UNION ALL
  SELECT 'create', '{CREATE}', coalesce(datacl, acldefault('d', datdba)), NULL, allowed, allowed
  FROM pg_database, has_database_privilege($1::oid, oid, 'CREATE') AS allowed WHERE datname = current_database()
)
SELECT name, count(*)::int AS objects, count(*) FILTER (WHERE whole)::int AS whole,
       count(*) FILTER (WHERE part)::int AS part,
       ARRAY(SELECT DISTINCT grantee::text
             FROM checks c,
                  LATERAL (SELECT c.acl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = c.relation) lists (acl),
                  aclexplode(lists.acl)
             WHERE c.name = checks.name AND c.part AND privilege_type = ANY (c.privileges)) AS grantees
FROM checks GROUP BY name`;

/** Who would hold which privilege on a table that the database's owner made now. */
export const FUTURE_GRANTS = `
SELECT grantee::text, privilege_type AS privilege
FROM pg_database,
     LATERAL (SELECT acldefault('r', datdba)
              UNION ALL SELECT defaclacl FROM pg_default_acl WHERE defaclrole = datdba AND defaclobjtype = 'r') lists (acl),
     aclexplode(acl)
WHERE datname = current_database()`;
