// Catalog queries about who holds what in one database. They call nothing outside pg_catalog.
import { literal } from '../sql/quote';
import { FIRST_USER_OID, isToolingSchema, isUsersSchema } from './contents-queries';

/** One row for each distinct access list and owner, with its objects as JSON: thousands of tables have the same long list. */
const byAccessList = (objects: string): string => `
SELECT coalesce(to_json(list::text[])::text, '[]') AS acl, pg_get_userbyid(owner) AS owner, json_agg(object) AS objects
FROM (${objects}) o (list, owner, object) GROUP BY list, o.owner`;

const isInExtension = (catalog: string, oid: string): string =>
  `${oid} IN (SELECT objid FROM pg_depend WHERE classid = '${catalog}'::regclass AND deptype = 'e')`;

const USER_SCHEMAS = `(
  SELECT oid, nspname, nspowner, nspacl,
         ${isInExtension('pg_namespace', 'oid')} OR ${isToolingSchema('nspname')} AS tooling
  FROM pg_namespace WHERE ${isUsersSchema('nspname')} OFFSET 0)`;

export const SCHEMAS = byAccessList(`
SELECT coalesce(nspacl, acldefault('n', nspowner)), nspowner,
       json_build_object('oid', oid::int8, 'kind', 'schema', 'schema', nspname, 'name', nspname,
         'identity', quote_ident(nspname), 'isTooling', tooling)
FROM ${USER_SCHEMAS} n`);

export const RELATIONS = byAccessList(`
SELECT relacl, relowner,
       json_build_object('oid', c.oid::int8,
         'kind', CASE WHEN relkind = 'S' THEN 'sequence' WHEN relkind IN ('v', 'm') THEN 'view' ELSE 'table' END,
         'schema', nspname, 'name', relname, 'identity', format('%I.%I', nspname, relname),
         'isTooling', tooling OR ${isInExtension('pg_class', 'c.oid')},
         'isPartitioned', relkind = 'p',
         'partOf', CASE relkind WHEN 'S'
           THEN (SELECT array_agg(refobjid::int8) FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid
                 AND refclassid = c.tableoid AND deptype IN ('a', 'i'))
           ELSE (SELECT array_agg(inhparent::int8) FROM pg_inherits WHERE inhrelid = c.oid) END)
FROM pg_class c JOIN ${USER_SCHEMAS} n ON n.oid = relnamespace
WHERE c.oid >= ${FIRST_USER_OID} AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S')`);

export const FUNCTIONS = byAccessList(`
SELECT coalesce(proacl, acldefault('f', proowner)), proowner,
       json_build_object('oid', p.oid::int8, 'kind', 'function', 'schema', nspname, 'name', proname,
         'identity', format('%I.%I(%s)', nspname, proname, oidvectortypes(proargtypes)),
         'isTooling', tooling OR ${isInExtension('pg_proc', 'p.oid')},
         'argumentTypes', proargtypes::oid[]::regtype[]::text[])
FROM pg_proc p JOIN ${USER_SCHEMAS} n ON n.oid = pronamespace WHERE p.oid >= ${FIRST_USER_OID}`);

/** Arrays and multiranges have no privileges of their own. A table's row type counts as the table's. */
export const TYPES = byAccessList(`
SELECT coalesce(typacl, acldefault('T', typowner)), typowner,
       json_build_object('oid', t.oid::int8, 'kind', 'type', 'schema', nspname, 'name', typname,
         'identity', format('%I.%I', nspname, typname),
         'isTooling', tooling OR ${isInExtension('pg_type', 't.oid')})
FROM pg_type t JOIN ${USER_SCHEMAS} n ON n.oid = typnamespace
WHERE t.oid >= ${FIRST_USER_OID} AND typisdefined AND typtype <> 'm' AND typsubscript <> 'array_subscript_handler'::regproc
  AND (typrelid = 0 OR typrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c'))`);

export const columns = (names: readonly string[]): string => `
SELECT attrelid AS table, attname AS name, coalesce(to_json(attacl::text[])::text, '[]') AS acl FROM pg_attribute
WHERE attrelid >= ${FIRST_USER_OID} AND attnum > 0 AND NOT attisdropped
  AND (attacl IS NOT NULL OR attname = ANY (ARRAY[${names.map(literal).join()}]::name[]))
ORDER BY attrelid, attnum`;
