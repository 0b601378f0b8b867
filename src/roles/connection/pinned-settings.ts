export const STATEMENT_LIMIT_MS = 60_000;
const LOCK_LIMIT_MS = 2_000;

/**
 * A tenant can give its database any default. Settings in the start-up packet outrank those, and hold before the
 * first statement.
 */
export const PINNED: Readonly<Record<string, string>> = {
  search_path: 'pg_catalog,pg_temp',
  role: 'none',
  statement_timeout: String(STATEMENT_LIMIT_MS),
  lock_timeout: String(LOCK_LIMIT_MS),
  idle_in_transaction_session_timeout: String(STATEMENT_LIMIT_MS),
  idle_session_timeout: '0',
  default_transaction_read_only: 'off',
  default_transaction_isolation: 'read committed',
  client_encoding: 'UTF8',
  client_min_messages: 'error',
  standard_conforming_strings: 'on',
  quote_all_identifiers: 'off',
  array_nulls: 'on',
  transform_null_equals: 'off',
  exit_on_error: 'off',
  local_preload_libraries: '',
  TimeZone: 'UTC',
  jit: 'off',
  work_mem: '4MB',
  temp_tablespaces: '',
  max_parallel_workers_per_gather: '0',
};

const FACTS = `
SELECT current_setting('server_version_num') AS version, current_setting('is_superuser') AS superuser,
       EXISTS (SELECT FROM pg_db_role_setting WHERE setrole = 0::oid) AS "hasDefaults"`;

/** Our own value of each other parameter that a tenant has set. A transaction's modes are reset anyway. */
const OWN_VALUES = `
SELECT name, reset_val AS value FROM pg_settings
WHERE context = 'user' AND name !~ '^transaction_'
  AND name IN (SELECT split_part(unnest(setconfig), '=', 1) FROM pg_db_role_setting WHERE setrole = 0)`;

interface Facts {
  version: string;
  superuser: 'on' | 'off';
  hasDefaults: boolean;
}

/** The start-up settings for a database that a tenant controls. `query` runs in one that none does. */
export async function pinnedForTenants(
  query: (text: string) => Promise<unknown[]>,
): Promise<Record<string, string>> {
  const [facts] = (await query(FACTS)) as [Facts];
  const own = (facts.hasDefaults ? await query(OWN_VALUES) : []) as { name: string; value: string }[];
  const [from17, superuser] = [Number(facts.version) >= 170000, facts.superuser === 'on'];
  return {
    ...Object.fromEntries(own.map(({ name, value }) => [name, value])),
    ...PINNED,
    ...(from17 && { transaction_timeout: '0' }),
    // Event triggers would run someone else's function with our rights.
    ...(superuser && { session_replication_role: 'replica' }),
    ...(superuser && from17 && { event_triggers: 'off' }),
  };
}
