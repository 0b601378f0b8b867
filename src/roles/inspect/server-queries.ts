// Catalog queries about what the whole server shares.

export const FACTS = `
SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
       current_setting('server_version_num')::int / 10000 AS major,
       current_user AS operator,
       current_setting('is_superuser')::boolean AS superuser,
       has_table_privilege('pg_authid', 'SELECT') AS "readsVerifiers",
       coalesce(current_setting('scram_iterations', true)::int, 4096) AS "scramIterations"`;

export const roles = (readsVerifiers: boolean): string => `
SELECT r.oid, rolname AS name, rolsuper AS superuser, rolcreatedb AS createdb, rolcreaterole AS createrole,
       rolinherit AS inherit, rolcanlogin AS login, rolreplication AS replication, rolbypassrls AS bypassrls,
       rolconnlimit AS "connectionLimit",
       CASE WHEN isfinite(rolvaliduntil)
            THEN to_char(rolvaliduntil AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')
            ELSE coalesce(rolvaliduntil::text, 'infinity') END AS "validUntil",
       ${readsVerifiers ? 'rolpassword AS verifier,' : ''}
       d.description AS comment
FROM ${readsVerifiers ? 'pg_authid' : 'pg_roles'} r
LEFT JOIN pg_shdescription d ON d.objoid = r.oid AND d.classoid = 'pg_authid'::regclass`;

export const memberships = (major: number): string => `
SELECT roleid AS role, member, grantor, admin_option AS admin,
       ${major >= 16 ? 'inherit_option AS inherit, set_option AS set' : 'NULL AS inherit, true AS set'}
FROM pg_auth_members`;

export const SETTINGS = `
SELECT setrole AS role, setdatabase AS database, setconfig AS entries FROM pg_db_role_setting WHERE setrole <> 0`;

export const DATABASES = `
SELECT oid, datname AS name, datdba AS owner, datistemplate AS "isTemplate",
       datallowconn AND datconnlimit <> -2 AS "allowsConnections"
FROM pg_database`;

export const TABLESPACES = 'SELECT spcname AS name, spcowner AS owner FROM pg_tablespace';

export const SETTABLE = `
SELECT lower(name) AS name FROM pg_settings WHERE context = 'user' OR has_parameter_privilege(name, 'SET')
UNION SELECT parname FROM pg_parameter_acl WHERE has_parameter_privilege(parname, 'SET')
UNION VALUES ('role'), ('all')`;

export const FOOTPRINTS = `
SELECT refobjid AS role, CASE dbid WHEN 0 THEN objid ELSE dbid END AS database FROM pg_shdepend
WHERE refclassid = 'pg_authid'::regclass AND refobjid = ANY ($1::oid[])
  AND (dbid <> 0 OR classid = 'pg_database'::regclass AND deptype = 'a')
UNION SELECT subowner, subdbid FROM pg_subscription WHERE subowner = ANY ($1::oid[])`;
