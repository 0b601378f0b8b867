import { apply, plan } from '../../src/roles/service';
import type { Login, TestServer } from './postgres';

export const clear = (text: string) => ({ kind: 'clear', text }) as const;

export const relation = (id: number, database: string | undefined, extraRoles?: string, rest = {}) => ({
  id,
  database,
  extraRoles,
  password: clear(`password-${id}`),
  ...rest,
});

/** The login of `relation(id, …)`. */
export const userOf = (id: number) => ({ user: `relation_id_${id}`, password: `password-${id}` });

export const stepsOf = (report) => report.changes.flatMap(({ steps }) => steps);

/** Drives the service as one manager. */
export function manage(server: TestServer, manager = 'test', login?: Login) {
  const run = (action) => (desired, options?) =>
    action(server.target(login), { manager, ...desired }, options);
  const service = {
    plan: run(plan),
    apply: run(apply),
    /** Applies, and checks that nothing went wrong and that nothing is left to do. */
    async converge(desired) {
      const report = await service.apply(desired);
      expect(report.problems).toEqual([]);
      const next = await service.plan(desired);
      expect({ steps: stepsOf(next), problems: next.problems }).toEqual({ steps: [], problems: [] });
      return report;
    },
  };
  return service;
}

export const roleExists = async (server: TestServer, name: string) =>
  (await server.sql('SELECT rolname FROM pg_roles')).some(({ rolname }) => rolname === name);

/** False where the server denies it for want of rights. Any other error is the test's own. */
export async function may(server: TestServer, login: Login, database: string, sql: string) {
  try {
    await server.sql(sql, database, login);
    return true;
  } catch (error: any) {
    if (error.code === '42501') return false;
    throw error;
  }
}
