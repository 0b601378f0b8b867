import * as queries from '../inspect/contents-queries';
import { formatMark } from '../model/mark';
import {
  ADMIN,
  BACKUP,
  DATABASES_OWNER,
  MAX_STEM_BYTES,
  RELATION_ACCESS,
  RESERVED_DATABASES,
  STATS,
  STEM_HASH_DIGITS,
} from '../model/names';
import { ALL_PRIVILEGES, DML_PRIVILEGES } from '../model/privileges';
import { literal } from './quote';

const MARK_TEMPLATE = formatMark({ kind: 'database', database: '', manager: 'pgbouncer' }).replace(
  '""',
  '%s',
);

const MARK_START = MARK_TEMPLATE.slice(0, MARK_TEMPLATE.indexOf('%s') + 2);

const privilegesByType = (table: Record<'SCHEMA' | 'SEQUENCE' | 'TABLE', readonly string[]>): string =>
  `CASE kind WHEN 'SCHEMA' THEN '${table.SCHEMA.join()}' WHEN 'SEQUENCE' THEN '${table.SEQUENCE.join()}'
             ELSE '${table.TABLE.join()}' END`;

/** The body of `set_up_predefined_catalog_roles()`: for its own database, what a reconcile would do. */
export const SET_UP_BODY = `
DECLARE
  db text := current_database();
  former text := (SELECT pg_get_userbyid(datdba) FROM pg_database WHERE datname = db);
  stem text := db;
  owner_role text; admin_role text; dml_role text; item text; kind text; found_object record; looks_set_up boolean;
BEGIN
  IF db IN (${RESERVED_DATABASES.map(literal).join(', ')}) THEN
    RAISE EXCEPTION 'database "%" is reserved', db USING ERRCODE = 'reserved_name';
  END IF;
  IF NOT pg_has_role(session_user, former, 'MEMBER') THEN
    RAISE EXCEPTION 'must be owner of database "%"', db USING ERRCODE = 'insufficient_privilege';
  END IF;
  IF octet_length(db) > ${MAX_STEM_BYTES} THEN
    WHILE octet_length(stem) > ${MAX_STEM_BYTES - STEM_HASH_DIGITS - 1} LOOP stem := left(stem, -1); END LOOP;
    stem := stem || '_' || left(encode(sha256(convert_to(db, 'UTF8')), 'hex'), ${STEM_HASH_DIGITS});
  END IF;
  owner_role := 'charmed_' || stem || '_owner';
  admin_role := 'charmed_' || stem || '_admin';
  dml_role := 'charmed_' || stem || '_dml';

  -- What a client creates goes to its own database's roles. Roles of its own would shut that client out.
  IF former <> owner_role AND EXISTS (
    SELECT FROM pg_roles r JOIN pg_auth_members m ON m.member = r.oid
    WHERE rolname = session_user AND NOT rolsuper AND m.roleid = '${RELATION_ACCESS}'::regrole
  ) THEN
    IF former = '${DATABASES_OWNER}' THEN EXECUTE format('ALTER DATABASE %I OWNER TO %I', db, session_user); END IF;
    RETURN;
  END IF;

  SELECT count(*) = 3 OR bool_or(shobj_description(oid, 'pg_authid') ~ '^charmed-roles/') IS TRUE INTO looks_set_up
  FROM pg_roles WHERE rolname IN (owner_role, admin_role, dml_role);
  FOREACH item IN ARRAY ARRAY[owner_role, admin_role, dml_role] LOOP
    IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = item) THEN
      EXECUTE format('CREATE ROLE %I %s', item, CASE item WHEN admin_role THEN 'NOINHERIT' END);
      EXECUTE format('COMMENT ON ROLE %I IS %L', item, format(${literal(MARK_TEMPLATE)}, to_json(db)));
    ELSIF EXISTS (
      SELECT FROM pg_roles r, shobj_description(r.oid, 'pg_authid') mark
      WHERE rolname = item AND (rolcanlogin OR rolsuper OR NOT looks_set_up
        OR mark ~ '^charmed-roles/' AND NOT (mark ~ '"kind":"database"' AND starts_with(mark, format(${literal(MARK_START)}, to_json(db))))
        OR EXISTS (SELECT FROM pg_auth_members m JOIN pg_roles holder ON holder.oid = m.member
                   WHERE m.roleid = r.oid AND m.admin_option AND NOT holder.rolsuper))
    ) THEN
      RAISE EXCEPTION 'role "%" belongs to someone else', item USING ERRCODE = 'duplicate_object';
    END IF;
  END LOOP;
  EXECUTE format('GRANT %I TO %I', owner_role, admin_role);
  EXECUTE format('GRANT %I TO ${ADMIN}', admin_role);

  IF former <> owner_role THEN
    FOR item IN
      SELECT DISTINCT rolname FROM pg_shdepend s JOIN pg_roles r ON r.oid = s.refobjid
      JOIN pg_database d ON d.oid = s.dbid
      WHERE datname = db AND NOT rolsuper AND rolname !~ '^(pg|charmed)_' AND rolname <> former
        AND coalesce(shobj_description(r.oid, 'pg_authid'), '') !~ '"kind":"relation"'
        AND has_database_privilege('public', db, 'CONNECT')
    LOOP
      EXECUTE format('GRANT CONNECT%s ON DATABASE %I TO %I',
                     CASE WHEN has_database_privilege('public', db, 'TEMP') THEN ', TEMP' END, db, item);
    END LOOP;
    IF EXISTS (SELECT FROM pg_roles r WHERE rolname = former AND NOT rolsuper AND rolname !~ '^charmed_'
               AND coalesce(shobj_description(r.oid, 'pg_authid'), '') !~ '^charmed-roles/') THEN
      EXECUTE format('GRANT %I TO %I', owner_role, former);
    END IF;
    EXECUTE format('ALTER DATABASE %I OWNER TO %I', db, owner_role);
  END IF;
  EXECUTE format('REVOKE ALL ON DATABASE %I FROM PUBLIC, ${DATABASES_OWNER}', db);
  EXECUTE format('GRANT ALL ON DATABASE %I TO %I', db, owner_role);
  EXECUTE format('GRANT CONNECT ON DATABASE %I TO %I, %I, ${STATS}', db, admin_role, dml_role);
  GRANT EXECUTE ON FUNCTION ${queries.BACKUP_FUNCTIONS.join(', ')} TO ${BACKUP};
  FOREACH kind IN ARRAY ARRAY['SCHEMA', 'SEQUENCE', 'TABLE'] LOOP
    EXECUTE format('ALTER DEFAULT PRIVILEGES FOR ROLE %I GRANT %s ON %sS TO %I',
                   owner_role, ${privilegesByType(DML_PRIVILEGES)}, kind, dml_role);
  END LOOP;
  IF to_regnamespace('public') IS NULL THEN
    EXECUTE format('CREATE SCHEMA public AUTHORIZATION %I', owner_role);
    GRANT USAGE ON SCHEMA public TO PUBLIC;
  END IF;
  REVOKE CREATE ON SCHEMA public FROM PUBLIC;

  FOR found_object IN
    SELECT o.*, r.rolsuper, coalesce(shobj_description(r.oid, 'pg_authid'), '') AS mark
    FROM (${queries.objects('owner_role')}) o JOIN pg_roles r ON r.rolname = o.owner
    WHERE NOT o.foreign ORDER BY o.type <> 'SCHEMA', o.follows
  LOOP
    kind := CASE WHEN found_object.type ~ '(TABLE|VIEW)$' THEN 'TABLE'
                 WHEN found_object.type IN ('SCHEMA', 'SEQUENCE') THEN found_object.type END;
    -- What a relation's own role has made is left to the reconcile, which knows whether it may keep it.
    IF found_object.owner NOT IN (owner_role, 'pg_database_owner')
       AND found_object.mark !~ '"kind":"(relation|pooled)"' THEN
      EXECUTE format('ALTER %s %s OWNER TO %I', found_object.type, found_object.identity, owner_role);
      IF kind IS NOT NULL AND NOT found_object.rolsuper AND found_object.owner !~ '^charmed_' THEN
        EXECUTE format('GRANT %s ON %s %s TO %I', ${privilegesByType(ALL_PRIVILEGES)},
                       kind, found_object.identity, found_object.owner);
      END IF;
    END IF;
    IF kind IS NOT NULL AND NOT EXISTS (
      SELECT FROM aclexplode(found_object.acl::aclitem[]) WHERE pg_get_userbyid(grantee) = dml_role
    ) THEN
      EXECUTE format('GRANT %s ON %s %s TO %I', ${privilegesByType(DML_PRIVILEGES)},
                     kind, found_object.identity, dml_role);
    END IF;
  END LOOP;
END`;
