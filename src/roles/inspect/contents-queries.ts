// Catalog queries about one database. Its tenant controls everything outside pg_catalog, which they never call.
// Each runs once in a new session, where planning costs more than running, so they are written to be quick to plan.
import { literal } from '../sql/quote';

export const FIRST_USER_OID = 16384;
export const PG_CATALOG_OID = 11;

/** Whether only a superuser could have made a function, or it runs in every role's commands. */
export const IS_PRIVILEGED = `(prorettype = 'event_trigger'::regtype
  OR prokind <> 'a' AND prolang IN (SELECT oid FROM pg_language WHERE NOT lanpltrusted))`;

/** Before 17, a multirange type is part of its range type, yet does not change owner with it. */
const IS_LOOSE_MULTIRANGE = "typtype = 'm' AND current_setting('server_version_num')::int < 170000";

/** Turns a row `i` of pg_identify_object into the word that ALTER takes. */
export const ALTER_WORD = `
CASE WHEN i.type IN ('function', 'procedure', 'aggregate') THEN 'ROUTINE'
     WHEN i.type = 'statistics object' THEN 'STATISTICS'
     ELSE upper(replace(i.type, '-', ' ')) END`;

/** Whether a schema is part of PgBouncer's set-up or of Charmed PostgreSQL's. */
export const isToolingSchema = (name: string): string =>
  `(${name} = 'login_hook' OR starts_with(${name}, 'pgbouncer_auth_'))`;

export const isUsersSchema = (name: string): string =>
  `NOT starts_with(${name}, 'pg_') AND ${name} <> 'information_schema'`;

/** Whether an object is part of an extension, or is in a tooling schema. */
const isForeign = (catalog: string, oid: string, schema: string): string => `
(EXISTS (SELECT FROM pg_depend WHERE classid = ${catalog} AND objid = ${oid} AND deptype = 'e')
 OR coalesce(${isToolingSchema(schema)}, false))`;

export const rowSecurityOf = (table: string): string =>
  `CASE WHEN NOT ${table}.relrowsecurity THEN 'off' WHEN ${table}.relforcerowsecurity THEN 'forced' ELSE 'on' END`;

export const SCHEMAS = `
SELECT oid, 'SCHEMA' AS type, quote_ident(nspname) AS identity, pg_get_userbyid(nspowner) AS owner, nspname AS schema,
       nspname AS name, coalesce(nspacl, acldefault('n', nspowner))::text[] AS acl,
       ${isForeign('n.tableoid', 'n.oid', 'nspname')} AS foreign
FROM pg_namespace n WHERE ${isUsersSchema('nspname')} ORDER BY oid`;

export const RELATIONS = `
SELECT c.oid, pg_get_userbyid(relowner) AS owner, nspname AS schema, relname AS name,
       CASE relkind WHEN 'S' THEN 'SEQUENCE' WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW'
                    WHEN 'f' THEN 'FOREIGN TABLE' ELSE 'TABLE' END AS type,
       quote_ident(nspname) || '.' || quote_ident(relname) AS identity,
       relkind = 'f' AS privileged, ${rowSecurityOf('c')} AS "rowSecurity",
       ${isForeign('c.tableoid', 'c.oid', 'nspname')} AS foreign,
       CASE relkind WHEN 'S' THEN (
         SELECT refobjid FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND refclassid = c.tableoid AND deptype IN ('a', 'i')
       ) END AS follows
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
WHERE c.oid >= ${FIRST_USER_OID} AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND ${isUsersSchema('nspname')}
ORDER BY c.oid`;

/** Each distinct access list of a relation comes once, since thousands of tables tend to have the same long one. */
export const RELATION_ACLS = `
SELECT coalesce(relacl, acldefault(CASE WHEN relkind = 'S' THEN 's' ELSE 'r' END::"char", relowner))::text[] AS acl,
       array_agg(oid) AS relations
FROM pg_class WHERE oid >= ${FIRST_USER_OID} AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S') GROUP BY relacl, relowner, relkind`;

const plain = (
  catalog: string,
  owner: string,
  schema = '0',
  { loose = 'false', privileged = 'false', acl = 'NULL' } = {},
): string =>
  `SELECT tableoid, oid, ${owner}, ${schema}, ${acl}, ${loose}, ${privileged} FROM ${catalog} WHERE oid >= ${FIRST_USER_OID}`;

/** The objects that are neither schemas nor relations. OFFSET 0 keeps the planner from copying each condition into every branch. */
export const otherObjects = (withOwners: boolean): string => `
WITH objects (class, oid, owner, namespace, acl, loose, privileged) AS (
  ${plain('pg_proc', 'proowner', 'pronamespace', { privileged: IS_PRIVILEGED, acl: "coalesce(proacl, acldefault('f', proowner))" })}
  UNION ALL ${plain('pg_type', 'typowner', 'typnamespace', { loose: IS_LOOSE_MULTIRANGE, acl: 'typacl' })} AND typisdefined
  UNION ALL ${plain('pg_collation', 'collowner', 'collnamespace')}
  UNION ALL ${plain('pg_conversion', 'conowner', 'connamespace')}
  UNION ALL ${plain('pg_operator', 'oprowner', 'oprnamespace')}
  UNION ALL ${plain('pg_statistic_ext', 'stxowner', 'stxnamespace')}
  UNION ALL ${plain('pg_ts_config', 'cfgowner', 'cfgnamespace')}
  UNION ALL ${plain('pg_ts_dict', 'dictowner', 'dictnamespace')}
  UNION ALL ${plain('pg_publication', 'pubowner', '0', { privileged: 'true' })}
  UNION ALL SELECT 'pg_largeobject'::regclass, oid, lomowner, 0, coalesce(lomacl, acldefault('L', lomowner)), false, false
            FROM pg_largeobject_metadata
  OFFSET 0
),
candidates AS (
  SELECT o.*, (SELECT nspname FROM pg_namespace WHERE oid = namespace) AS schema FROM objects o
  WHERE (${String(withOwners)} OR owner <> (SELECT datdba FROM pg_database WHERE datname = current_database()))
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = class AND objid = o.oid AND objsubid = 0
                      AND (deptype = 'e' OR deptype = 'i' AND NOT loose))
  OFFSET 0
)
SELECT o.oid, ${ALTER_WORD} AS type, i.identity, pg_get_userbyid(o.owner) AS owner, o.schema, acl::text[], privileged,
       i.identity = 'public.set_up_predefined_catalog_roles()' OR ${isForeign('class', 'o.oid', 'o.schema')} AS foreign
FROM candidates o, pg_identify_object(class, oid, 0) i
WHERE coalesce(${isUsersSchema('o.schema')}, true) AND i.identity IS NOT NULL
ORDER BY class, oid`;

export const DATABASE = `
SELECT pg_get_userbyid(datdba) AS owner, coalesce(datacl, acldefault('d', datdba))::text[] AS acl,
       -- pg_shdepend does not record what the first superuser owns.
       EXISTS (SELECT FROM pg_shdepend WHERE dbid = d.oid AND deptype = 'o' AND refobjid <> datdba
                                         AND classid <> 'pg_default_acl'::regclass)
       OR EXISTS (SELECT FROM pg_proc WHERE oid >= ${FIRST_USER_OID} AND proowner <> datdba AND pronamespace <> ${PG_CATALOG_OID})
       OR EXISTS (SELECT FROM pg_type WHERE oid >= ${FIRST_USER_OID} AND typowner <> datdba)
       OR EXISTS (SELECT FROM pg_largeobject_metadata WHERE lomowner <> datdba) AS "hasOtherOwners",
       EXISTS (SELECT FROM pg_class WHERE oid >= ${FIRST_USER_OID}) AS "hasRelations"
FROM pg_database d WHERE datname = current_database()`;

/** The roles that own, hold or are named by anything in the database. */
export const USERS = `
SELECT pg_get_userbyid(refobjid) AS name FROM pg_shdepend
WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database()) GROUP BY refobjid`;

export const PUBLIC_SCHEMA_OWNER =
  "SELECT pg_get_userbyid(nspowner) AS owner FROM pg_namespace WHERE nspname = 'public'";

export const DEFAULT_PRIVILEGES = `
SELECT pg_get_userbyid(defaclrole) AS creator, (SELECT nspname FROM pg_namespace WHERE oid = defaclnamespace) AS schema,
       defaclobjtype AS kind, defaclacl::text[] AS acl
FROM pg_default_acl`;

export const functions = (names: readonly string[]): string => `
SELECT oid, oid::regprocedure AS identity, proname AS name, pg_get_userbyid(proowner) AS owner,
       coalesce(proacl, acldefault('f', proowner))::text[] AS acl, pronamespace AS namespace, probin AS library,
       prosrc AS body, prosecdef AS "securityDefiner", proconfig AS settings,
       (SELECT initprivs::text[] FROM pg_init_privs WHERE objoid = pg_proc.oid AND classoid = pg_proc.tableoid) AS "initialAcl",
       (SELECT rolsuper FROM pg_roles WHERE oid = proowner) AS "ofSuperuser"
FROM pg_proc WHERE proname IN (${names.map(literal).join()})`;
