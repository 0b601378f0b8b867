import { sqlState, type Session } from '../connection/session';
import { RolesError } from '../model/errors';
import { RELATION_ACCESS } from '../model/names';
import { LOCK_NOT_AVAILABLE } from './sql-states';

/** In ASCII, "chrm" and "role". */
const KEY = [0x6368726d, 0x726f6c65] as const;

/** Anyone who can connect can take an advisory lock. A client, or a role that cannot manage roles, is not applying anything. */
const EVICT_CLIENTS = `
SELECT pg_terminate_backend(l.pid) FROM pg_locks l JOIN pg_stat_activity a ON a.pid = l.pid
JOIN pg_roles r ON r.oid = a.usesysid
WHERE locktype = 'advisory' AND a.datname = current_database() AND (classid, objid, objsubid) = (${KEY.join()}, 2)
  AND l.pid <> pg_backend_pid() AND NOT r.rolsuper AND pg_has_role(r.oid, 'USAGE')
  AND (NOT r.rolcreaterole OR (SELECT NOT bool_or(admin_option) FROM pg_auth_members
                               WHERE member = r.oid AND roleid = to_regrole('${RELATION_ACCESS}')))`;

/** Waits for other applies on this server. The lock goes with the session. */
export async function takeTurn(session: Session, limitMs: number): Promise<void> {
  const [first] = await session.query<{ taken: boolean }>(
    `SELECT pg_try_advisory_lock(${KEY.join()}) AS taken`,
  );
  if (first?.taken) return;
  for (const began = Date.now(); Date.now() - began < limitMs;) {
    try {
      await session.queries(`${EVICT_CLIENTS}; SELECT pg_advisory_lock(${KEY.join()})`);
      return;
    } catch (error) {
      if (sqlState(error) !== LOCK_NOT_AVAILABLE) throw error;
    }
  }
  throw new RolesError(
    `another apply has held this server's lock for over ${Math.round(limitMs / 1000)} s: try again later`,
  );
}
