// Catalog queries about one database. Its tenant controls everything outside pg_catalog, which they never call.

const FIRST_USER_OID = 16384;
const IS_SUPERUSER = 'IN (SELECT oid FROM pg_roles WHERE rolsuper)';

/** Of a function: only a superuser could have made it, or it runs in every role's commands. */
const IS_PRIVILEGED = `(prorettype = 'event_trigger'::regtype
  OR prokind <> 'a' AND prolang IN (SELECT oid FROM pg_language WHERE NOT lanpltrusted))`;

/** Of a type. Before 17, a multirange type is part of its range type, yet does not change owner with it. */
const IS_LOOSE_MULTIRANGE = "typtype = 'm' AND current_setting('server_version_num')::int < 170000";

const roleName = (oid: string): string => `CASE ${oid} WHEN 0 THEN 'public' ELSE pg_get_userbyid(${oid}) END`;

const grants = (acl: string, owner: string): string => `
(SELECT coalesce(json_agg(json_strip_nulls(json_build_object(
          'grantee', ${roleName('a.grantee')}, 'privilege', a.privilege_type, 'grantable', a.is_grantable,
          'grantor', pg_get_userbyid(nullif(a.grantor, ${owner}))))), '[]')
 FROM aclexplode(${acl}) a)`;

/** From a row `i` of pg_identify_object to the word that ALTER takes. */
const ALTER_WORD = `
CASE WHEN i.type IN ('function', 'procedure', 'aggregate') THEN 'ROUTINE'
     WHEN i.type = 'statistics object' THEN 'STATISTICS'
     ELSE upper(replace(i.type, '-', ' ')) END`;

const plain = (catalog: string, owner: string, schema = '0', loose = 'false'): string =>
  `SELECT tableoid, oid, ${owner}, ${schema}, NULL, NULL, ${loose} FROM ${catalog} WHERE oid >= ${FIRST_USER_OID}`;

/**
 * Every schema, table, view and sequence, and other objects if their owner is wrong. Schemas come first, and a
 * column's sequence after the table that it changes owner with.
 */
export const objects = (ownerExpression: string): string => `
WITH objects (class, oid, owner, namespace, name, acl, loose) AS (
  SELECT tableoid, oid, nspowner, oid, nspname, coalesce(nspacl, acldefault('n', nspowner)), false FROM pg_namespace
  UNION ALL SELECT tableoid, oid, relowner, relnamespace, relname, relacl, false FROM pg_class
            WHERE oid >= ${FIRST_USER_OID} AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
  UNION ALL ${plain('pg_proc', 'proowner', 'pronamespace')}
            AND NOT (proowner ${IS_SUPERUSER} AND (${IS_PRIVILEGED} OR proname = 'set_up_predefined_catalog_roles'))
  UNION ALL ${plain('pg_type', 'typowner', 'typnamespace', IS_LOOSE_MULTIRANGE)} AND typisdefined
  UNION ALL ${plain('pg_collation', 'collowner', 'collnamespace')}
  UNION ALL ${plain('pg_conversion', 'conowner', 'connamespace')}
  UNION ALL ${plain('pg_operator', 'oprowner', 'oprnamespace')}
  UNION ALL ${plain('pg_statistic_ext', 'stxowner', 'stxnamespace')}
  UNION ALL ${plain('pg_ts_config', 'cfgowner', 'cfgnamespace')}
  UNION ALL ${plain('pg_ts_dict', 'dictowner', 'dictnamespace')}
  UNION ALL SELECT tableoid, oid, pubowner, 0, NULL, NULL, false FROM pg_publication WHERE pubowner NOT ${IS_SUPERUSER}
  UNION ALL SELECT 'pg_largeobject'::regclass, oid, lomowner, 0, NULL, NULL, false FROM pg_largeobject_metadata
),
-- A superuser's schema of privileged functions, such as PgBouncer's get_auth, is tooling and not the tenant's data.
tooling AS (
  SELECT n.oid FROM pg_namespace n
  WHERE n.oid >= ${FIRST_USER_OID} AND nspname <> 'public' AND nspowner ${IS_SUPERUSER}
    AND (nspname = 'login_hook'
         OR n.oid IN (SELECT pronamespace FROM pg_proc WHERE oid >= ${FIRST_USER_OID} AND prosecdef)
            AND n.oid NOT IN (SELECT relnamespace FROM pg_class WHERE oid >= ${FIRST_USER_OID}))
)
SELECT ${ALTER_WORD} AS type, i.identity, pg_get_userbyid(o.owner) AS owner, n.nspname AS schema, o.name,
       'e' = ANY (d.kinds) OR o.namespace IN (SELECT oid FROM tooling) AS foreign,
       i.type = 'sequence' AND d.kinds && '{a,i}' AS follows,
       ${grants('o.acl', 'o.owner')} AS grants
FROM objects o
LEFT JOIN pg_namespace n ON n.oid = o.namespace
CROSS JOIN LATERAL (SELECT ARRAY(SELECT deptype FROM pg_depend
                                 WHERE classid = o.class AND objid = o.oid AND objsubid = 0) AS kinds) d
CROSS JOIN LATERAL pg_identify_object(o.class, o.oid, 0) i
WHERE coalesce(n.nspname, '') !~ '^(pg_|information_schema$)' AND i.identity IS NOT NULL
  AND (o.name IS NOT NULL
       OR NOT d.kinds && CASE WHEN o.loose THEN '{e}' ELSE '{i,e}'::"char"[] END
          AND pg_get_userbyid(o.owner) <> ${ownerExpression})
ORDER BY i.type <> 'schema', follows, o.class, o.oid`;

export const DATABASE = `
SELECT pg_get_userbyid(datdba) AS owner, ${grants("coalesce(datacl, acldefault('d', datdba))", 'datdba')} AS grants
FROM pg_database WHERE datname = current_database()`;

export const DEFAULT_PRIVILEGES = `
SELECT pg_get_userbyid(defaclrole) AS creator, (SELECT nspname FROM pg_namespace WHERE oid = defaclnamespace) AS schema,
       CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'n' THEN 'SCHEMAS'
                          WHEN 'f' THEN 'FUNCTIONS' ELSE 'TYPES' END AS on,
       ${roleName('a.grantee')} AS grantee, a.privilege_type AS privilege, a.is_grantable AS grantable
FROM pg_default_acl, aclexplode(defaclacl) a
WHERE defaclobjtype IN ('r', 'S', 'n', 'f', 'T')`;

export const GUARDED_FUNCTIONS = `
SELECT 'ROUTINE' AS type, oid::regprocedure::text AS identity, proname AS name, pg_get_userbyid(proowner) AS owner,
       oid >= ${FIRST_USER_OID} AS "ofSetUser",
       ${grants("coalesce(proacl, acldefault('f', proowner))", 'proowner')} AS grants
FROM pg_proc
WHERE proname IN ('pg_backup_start', 'pg_backup_stop', 'pg_create_restore_point', 'pg_switch_wal',
                  'set_user', 'set_user_u', 'reset_user', 'set_session_auth')
  AND (oid < ${FIRST_USER_OID} OR probin = '$libdir/set_user')
ORDER BY proname, oid`;

export const HELPERS = `
SELECT proname AS name, prosrc AS body, prosecdef AS "securityDefiner", proconfig AS settings
FROM pg_proc
WHERE oid >= ${FIRST_USER_OID} AND pronamespace = 'pg_catalog'::regnamespace AND proowner ${IS_SUPERUSER}
  AND has_function_privilege('public', oid, 'EXECUTE')`;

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
