// Catalog queries about what the whole server shares. Long lists come as JSON, which is read much faster than rows are.
// Comments and settings never do: a client chooses their size, and escaped they could outgrow a string.

export const FACTS = `
SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
       current_setting('server_version_num')::int / 10000 AS major,
       current_user AS operator,
       current_setting('is_superuser')::boolean AS superuser,
       has_table_privilege('pg_authid', 'SELECT') AS "readsVerifiers",
       coalesce(current_setting('scram_iterations', true)::int, 4096) AS "scramIterations",
       to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD') AS today,
       EXISTS (SELECT FROM pg_prepared_xact()) AS "hasPreparedTransactions"`;

/** Goes before several queries, or a role that is made between two would be half seen. */
export const ONE_SNAPSHOT = 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ';

/** The server cannot tell how few groups the queries below make, and would sort all roles where hashing is quicker. */
export const WITHOUT_SORTING = 'SET LOCAL enable_sort = off';

export const ROLE_NAMES =
  'SELECT json_agg(oid::bigint) AS oids, json_agg(rolname::text) AS names FROM pg_roles';

/** Each distinct comment comes once, since all the declared roles of a manager tend to have the same mark. */
export const COMMENTS = `
SELECT description AS comment, json_agg(objoid::bigint) AS oids FROM pg_shdescription
WHERE classoid = 'pg_authid'::regclass GROUP BY description`;

/** The roles that have the same attributes come as one row. */
export const roles = (readsVerifiers: boolean): string => `
SELECT rolsuper AS superuser, rolcreatedb AS createdb, rolcreaterole AS createrole, rolinherit AS inherit,
       rolcanlogin AS login, rolreplication AS replication, rolbypassrls AS bypassrls, rolconnlimit AS "connectionLimit",
       CASE WHEN isfinite(rolvaliduntil)
            THEN to_char(rolvaliduntil AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')
            ELSE coalesce(rolvaliduntil::text, 'infinity') END AS "validUntil",
       json_agg(oid::bigint) AS oids, json_agg(rolname::text) AS names,
       ${readsVerifiers ? 'json_agg(rolpassword)' : 'NULL'} AS verifiers
FROM ${readsVerifiers ? 'pg_authid' : 'pg_roles'} GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, rolvaliduntil`;

/** The memberships that have the same grantor and options come as one row. */
export const memberships = (major: number): string => `
SELECT grantor, admin_option AS admin,
       ${major >= 16 ? 'inherit_option AS inherit, set_option AS set' : 'NULL::boolean AS inherit, true AS set'},
       json_agg(roleid::bigint) AS roles, json_agg(member::bigint) AS members
FROM pg_auth_members GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4`;

/** Any role can give itself a setting too long for us to work with. Its start is enough to tell that it is unwanted. */
const LONGEST_SETTING = 2 ** 20;

export const SETTINGS = `
SELECT setrole AS role, setdatabase AS database, left(unnest(setconfig), ${LONGEST_SETTING}) AS entry
FROM pg_db_role_setting WHERE setrole <> 0`;

export const DATABASES = `
SELECT oid, datname AS name, datdba AS owner, datistemplate AS "isTemplate",
       datallowconn AND datconnlimit <> -2 AS "allowsConnections", datconnlimit AS "connectionLimit",
       to_json(coalesce(datacl, acldefault('d', datdba))::text[]) AS acl
FROM pg_database`;

export const TABLESPACES = 'SELECT spcname AS name, spcowner AS owner FROM pg_tablespace';

export const SETTABLE = `
SELECT lower(name) AS name FROM pg_settings WHERE context = 'user' OR has_parameter_privilege(name, 'SET')
UNION SELECT parname FROM pg_parameter_acl WHERE has_parameter_privilege(parname, 'SET')
UNION VALUES ('role'), ('all')`;

/** `$1` lists the roles' OIDs, with commas between. */
export const USED_DATABASES = `
WITH asked AS (SELECT unnest(string_to_array($1, ',')::oid[]) AS role)
SELECT role, CASE dbid WHEN 0 THEN objid ELSE dbid END AS database, deptype = 'r' AS "inPolicy"
FROM pg_shdepend JOIN asked ON refclassid = 'pg_authid'::regclass AND refobjid = role
WHERE dbid <> 0 OR classid = 'pg_database'::regclass AND deptype = 'a'
UNION SELECT role, subdbid, false FROM pg_subscription JOIN asked ON subowner = role`;

/** The roles that own something in `template1`, which each new database would get a copy of. */
export const TEMPLATE_OWNERS = `
SELECT DISTINCT pg_get_userbyid(refobjid) AS name FROM pg_shdepend
WHERE dbid = (SELECT oid FROM pg_database WHERE datname = 'template1') AND deptype = 'o'`;

/** `pg_locks` ties a prepared transaction's locks together only by their virtual transaction. */
export const PREPARED_TRANSACTIONS = `
WITH locks AS MATERIALIZED (SELECT * FROM pg_locks WHERE pid IS NULL)
SELECT p.transaction::text AS id, encode(textsend(gid), 'hex') AS "hexName", owner, p.database,
       coalesce(bool_or(l.mode = 'RowExclusiveLock' AND l.relation = ANY (
         '{pg_authid,pg_auth_members,pg_db_role_setting,pg_shdescription}'::regclass[])), false) AS "altersRoles",
       array_remove(array_agg(DISTINCT r.rolname::text), NULL) AS "holdsUp"
FROM pg_prepared_xacts p
JOIN locks own ON own.transactionid = p.transaction
JOIN locks l ON l.virtualtransaction = own.virtualtransaction
LEFT JOIN pg_shdepend s
  ON (s.dbid, s.classid, s.objid) = (l.database, coalesce(l.classid, 'pg_class'::regclass), coalesce(l.objid, l.relation))
  AND s.deptype = 'o' AND pg_get_userbyid(s.refobjid) = owner
LEFT JOIN pg_roles r ON r.oid = CASE WHEN l.classid = 'pg_authid'::regclass THEN l.objid ELSE s.refobjid END
WHERE owner IS NOT NULL
GROUP BY 1, 2, 3, 4 ORDER BY 1`;
