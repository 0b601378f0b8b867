// Catalog queries about one database. Its tenant controls everything outside pg_catalog, which they never call.
// Each runs once in a new session, where planning costs more than running, so they are written to be quick to plan.
import { literal } from '../sql/quote';

export const FIRST_USER_OID = 16384;
export const BACKUP_FUNCTIONS = [
  'pg_backup_start',
  'pg_backup_stop',
  'pg_create_restore_point',
  'pg_switch_wal',
];

/** Of a function: only a superuser could have made it, or it runs in every role's commands. */
const IS_PRIVILEGED = `(prorettype = 'event_trigger'::regtype
  OR prokind <> 'a' AND prolang IN (SELECT oid FROM pg_language WHERE NOT lanpltrusted))`;

/** Of a type. Before 17, a multirange type is part of its range type, yet does not change owner with it. */
const IS_LOOSE_MULTIRANGE = "typtype = 'm' AND current_setting('server_version_num')::int < 170000";

/** From a row `i` of pg_identify_object to the word that ALTER takes. */
const ALTER_WORD = `
CASE WHEN i.type IN ('function', 'procedure', 'aggregate') THEN 'ROUTINE'
     WHEN i.type = 'statistics object' THEN 'STATISTICS'
     ELSE upper(replace(i.type, '-', ' ')) END`;

const plain = (
  catalog: string,
  owner: string,
  schema = '0',
  { loose = 'false', privileged = 'false' } = {},
): string =>
  `SELECT tableoid, oid, ${owner}, ${schema}, NULL, NULL, ${loose}, ${privileged} FROM ${catalog} WHERE oid >= ${FIRST_USER_OID}`;

/**
 * Every schema, table, view and sequence, and other objects if their owner is wrong. Schemas come first, and a
 * column's sequence after the table that it changes owner with. OFFSET 0 keeps the planner from copying each
 * condition into every branch.
 */
export const objects = (ownerExpression: string): string => `
WITH objects (class, oid, owner, namespace, name, acl, loose, privileged) AS (
  SELECT tableoid, oid, nspowner, oid, nspname, coalesce(nspacl, acldefault('n', nspowner)), false, false FROM pg_namespace
  UNION ALL SELECT tableoid, oid, relowner, relnamespace, relname, relacl, false, false FROM pg_class
            WHERE oid >= ${FIRST_USER_OID} AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
  UNION ALL ${plain('pg_proc', 'proowner', 'pronamespace', { privileged: `${IS_PRIVILEGED} OR proname = 'set_up_predefined_catalog_roles'` })}
  UNION ALL ${plain('pg_type', 'typowner', 'typnamespace', { loose: IS_LOOSE_MULTIRANGE })} AND typisdefined
  UNION ALL ${plain('pg_collation', 'collowner', 'collnamespace')}
  UNION ALL ${plain('pg_conversion', 'conowner', 'connamespace')}
  UNION ALL ${plain('pg_operator', 'oprowner', 'oprnamespace')}
  UNION ALL ${plain('pg_statistic_ext', 'stxowner', 'stxnamespace')}
  UNION ALL ${plain('pg_ts_config', 'cfgowner', 'cfgnamespace')}
  UNION ALL ${plain('pg_ts_dict', 'dictowner', 'dictnamespace')}
  UNION ALL ${plain('pg_publication', 'pubowner', '0', { privileged: 'true' })}
  UNION ALL SELECT 'pg_largeobject'::regclass, oid, lomowner, 0, NULL, NULL, false, false FROM pg_largeobject_metadata
  OFFSET 0
),
superusers AS MATERIALIZED (SELECT oid FROM pg_roles WHERE rolsuper),
candidates AS (
  SELECT o.*, ARRAY(SELECT deptype FROM pg_depend WHERE classid = class AND objid = oid AND objsubid = 0) AS kinds,
         (SELECT nspname FROM pg_namespace WHERE oid = namespace) AS schema
  FROM objects o
  WHERE name IS NOT NULL
     OR pg_get_userbyid(owner) <> ${ownerExpression} AND NOT (privileged AND owner = ANY (ARRAY(TABLE superusers)))
  OFFSET 0
),
-- A superuser's schema of privileged functions, such as PgBouncer's get_auth, is tooling and not the tenant's data.
tooling AS (
  SELECT n.oid FROM pg_namespace n
  WHERE n.oid >= ${FIRST_USER_OID} AND nspname <> 'public' AND nspowner = ANY (ARRAY(TABLE superusers))
    AND (nspname = 'login_hook'
         OR n.oid IN (SELECT pronamespace FROM pg_proc WHERE oid >= ${FIRST_USER_OID} AND prosecdef)
            AND n.oid NOT IN (SELECT relnamespace FROM pg_class WHERE oid >= ${FIRST_USER_OID}))
)
SELECT ${ALTER_WORD} AS type, i.identity, pg_get_userbyid(o.owner) AS owner, o.schema, o.name,
       'e' = ANY (kinds) OR namespace = ANY (ARRAY(TABLE tooling)) AS foreign,
       i.type = 'sequence' AND kinds && '{a,i}' AS follows, acl::text[]
FROM candidates o, pg_identify_object(class, oid, 0) i
WHERE NOT coalesce(starts_with(o.schema, 'pg_') OR o.schema = 'information_schema', false) AND i.identity IS NOT NULL
  AND (o.name IS NOT NULL OR NOT kinds && CASE WHEN loose THEN '{e}' ELSE '{i,e}'::"char"[] END)
ORDER BY i.type <> 'schema', follows, class, oid`;

export const DATABASE = `
SELECT pg_get_userbyid(datdba) AS owner, coalesce(datacl, acldefault('d', datdba))::text[] AS acl
FROM pg_database WHERE datname = current_database()`;

export const DEFAULT_PRIVILEGES = `
SELECT pg_get_userbyid(defaclrole) AS creator, (SELECT nspname FROM pg_namespace WHERE oid = defaclnamespace) AS schema,
       defaclobjtype AS kind, defaclacl::text[] AS acl
FROM pg_default_acl`;

export const functions = (names: readonly string[]): string => `
SELECT oid, oid::regprocedure AS identity, proname AS name, pg_get_userbyid(proowner) AS owner,
       coalesce(proacl, acldefault('f', proowner))::text[] AS acl, pronamespace AS namespace, probin AS library,
       prosrc AS body, prosecdef AS "securityDefiner", proconfig AS settings,
       (SELECT rolsuper FROM pg_roles WHERE oid = proowner) AS "ofSuperuser"
FROM pg_proc WHERE proname IN (${names.map(literal).join()})`;

export const privilegedObjects = (owners: readonly number[]): string => `
SELECT r.oid, ${ALTER_WORD} AS type, i.identity
FROM pg_shdepend s
JOIN pg_roles r ON r.oid = s.refobjid AND r.oid IN (${owners.join()})
JOIN pg_database here ON here.datname = current_database()
CROSS JOIN LATERAL pg_identify_object(s.classid, s.objid, 0) i
WHERE s.deptype = 'o'
  AND (s.dbid = here.oid OR i.type = 'subscription' AND s.objid IN (SELECT oid FROM pg_subscription WHERE subdbid = here.oid))
  AND (i.type IN ('event trigger', 'foreign-data wrapper')
       OR i.type = 'publication' AND s.objid IN (SELECT oid FROM pg_publication WHERE puballtables
                                                 UNION SELECT pnpubid FROM pg_publication_namespace)
       OR r.rolsuper AND (
            i.type IN ('language', 'operator class', 'operator family', 'subscription')
            OR s.classid = 'pg_proc'::regclass AND s.objid IN (
                 SELECT oid FROM pg_proc WHERE oid >= ${FIRST_USER_OID} AND ${IS_PRIVILEGED})
            OR EXISTS (SELECT FROM pg_depend WHERE classid = s.classid AND objid = s.objid AND deptype = 'e')))
ORDER BY i.type = 'sequence', s.objid`;

/** Catalog, privileges, owner, and the word that GRANT takes. */
const GRANTABLE = [
  ['pg_database', 'datacl', 'datdba', 'DATABASE'],
  ['pg_namespace', 'nspacl', 'nspowner', 'SCHEMA'],
  ['pg_class', 'relacl', 'relowner', 'TABLE'],
  ['pg_proc', 'proacl', 'proowner', 'ROUTINE'],
  ['pg_type', 'typacl', 'typowner', 'TYPE'],
  ['pg_largeobject_metadata', 'lomacl', 'lomowner', 'LARGE OBJECT'],
  ['pg_foreign_server', 'srvacl', 'srvowner', 'FOREIGN SERVER'],
] as const;

/** What one of the `grantees` gave another is left out, as it goes with its grantor's own. */
export const delegatedPrivileges = (grantees: readonly number[]): string => `
SELECT a.grantee AS oid, o.type, (pg_identify_object(s.classid, s.objid, 0)).identity,
       a.privilege_type || o.columns AS privilege, pg_get_userbyid(a.grantor) AS grantor
FROM pg_shdepend s
JOIN pg_database here ON here.datname = current_database()
CROSS JOIN LATERAL (
  SELECT attacl AS acl, relowner AS owner, 'TABLE' AS type, ' (' || quote_ident(attname) || ')' AS columns
  FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE attrelid = s.objid AND attnum = s.objsubid
  ${GRANTABLE.map(
    ([catalog, acl, owner, word]) => `UNION ALL SELECT ${acl}, ${owner}, '${word}', '' FROM ${catalog}
      WHERE oid = s.objid AND s.objsubid = 0 AND s.classid = '${catalog.replace('_metadata', '')}'::regclass`,
  ).join('\n')}
) o, aclexplode(o.acl) a
WHERE s.refobjid IN (${grantees.join()}) AND s.deptype = 'a' AND (s.dbid = here.oid OR s.dbid = 0 AND s.objid = here.oid)
  AND a.grantee = s.refobjid AND a.grantor NOT IN (o.owner, ${grantees.join()})
ORDER BY o.type IN ('DATABASE', 'SCHEMA'), s.objid, 4`;
