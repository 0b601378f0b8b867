import type { Step } from '../model/steps';
import { compile, endSessions, grantRole, type VerifierSql } from './compile';

/** No earlier grant changes what these do. */
const INDEPENDENT = /^((create|alter|mark)-role|\w+-(password|setting))$/;

/**
 * The steps of one transaction. Grants of one role are gathered into one statement, since the server reads all of
 * a role's members for each statement; so is ending sessions, which reads all sessions.
 */
export function compileBatch(steps: readonly Step[], verifier: VerifierSql): string {
  const statements: string[] = [];
  const grants = new Map<string, { step: Step & { kind: 'grant-role' }; members: string[] }>();
  const ending: string[] = [];
  const flushGrants = (): void => {
    for (const { step, members } of grants.values())
      statements.push(grantRole(step.role, members, step.options));
    grants.clear();
  };
  for (const step of steps) {
    if (step.kind === 'grant-role') {
      const key = JSON.stringify([step.role, step.options]);
      const group = grants.get(key) ?? { step, members: [] as string[] };
      group.members.push(step.member);
      grants.set(key, group);
    } else if (step.kind === 'end-sessions') {
      ending.push(step.role);
    } else {
      if (!INDEPENDENT.test(step.kind)) flushGrants();
      statements.push(...compile(step, verifier));
    }
  }
  flushGrants();
  if (ending.length > 0) statements.push(...endSessions(ending));
  return statements.join(';\n');
}
