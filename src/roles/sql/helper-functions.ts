import { DBA, DBA_GATE } from '../model/names';
import { literal } from './quote';
import { SET_UP_BODY } from './set-up-function';

interface HelperFunction {
  readonly parameters: string;
  readonly body: string;
  readonly securityDefiner: boolean;
  readonly settings: readonly (readonly [name: string, value: string])[];
}

const SAFE_PATH = ['search_path', 'pg_catalog, pg_temp'] as const;

/**
 * Our functions live in pg_catalog: a tenant can neither drop nor shadow them there, they need no schema in a
 * call, and pg_dump leaves them out. pg_dump would keep a change to their privileges, so anyone may call them and
 * each checks its caller itself.
 */
export const HELPER_FUNCTIONS: ReadonlyMap<string, HelperFunction> = new Map([
  [
    'set_up_predefined_catalog_roles',
    {
      parameters: '',
      body: SET_UP_BODY,
      securityDefiner: true,
      settings: [SAFE_PATH, ['lock_timeout', "'10s'"], ['session_replication_role', 'replica']],
    },
  ],
  [
    // SET ROLE is judged by the login user, and is forbidden inside a SECURITY DEFINER function. So the login user
    // is a superuser for the length of this one call, which no other transaction ever sees.
    'charmed_set_role',
    {
      parameters: 'target text',
      body: `
BEGIN
  IF (SELECT rolsuper FROM pg_roles WHERE rolname = session_user) THEN
    PERFORM set_config('role', target, false);
  ELSE
    PERFORM charmed_lend_superuser(true);
    PERFORM set_config('role', target, false);
    PERFORM charmed_lend_superuser(false);
  END IF;
END`,
      securityDefiner: false,
      settings: [SAFE_PATH],
    },
  ],
  [
    // Works by SET ROLE to the operator, so it lets nobody do more than they could by hand.
    'charmed_lend_superuser',
    {
      parameters: 'lend boolean',
      body: `
BEGIN
  PERFORM set_config('role', coalesce(min(rolname::text), '${DBA}'), true)
  FROM pg_auth_members JOIN pg_roles r ON r.oid = roleid WHERE member = '${DBA_GATE}'::regrole AND rolsuper;
  EXECUTE format('ALTER ROLE %I %s', session_user, CASE WHEN lend THEN 'SUPERUSER' ELSE 'NOSUPERUSER' END);
END`,
      securityDefiner: false,
      // Naming the role here makes the server put the caller's back on return.
      settings: [SAFE_PATH, ['role', "'none'"]],
    },
  ],
] satisfies [string, HelperFunction][]);

export function installFunction(name: string): string[] {
  const { parameters, body, securityDefiner, settings } = HELPER_FUNCTIONS.get(name) as HelperFunction;
  const signature = `pg_catalog.${name}(${parameters})`;
  const clauses = [
    `SECURITY ${securityDefiner ? 'DEFINER' : 'INVOKER'}`,
    ...settings.map(([parameter, value]) => `SET ${parameter} = ${value}`),
  ];
  return [
    `CREATE OR REPLACE FUNCTION ${signature} RETURNS void LANGUAGE plpgsql ${clauses.join(' ')} AS ${literal(body)}`,
    `ALTER FUNCTION ${signature} OWNER TO CURRENT_USER`,
    `GRANT EXECUTE ON FUNCTION ${signature} TO PUBLIC`,
  ];
}
