import type { Step } from '../model/steps';
import { compile, endSessions, grantRole, type VerifierSql } from './compile';

/**
 * The steps of one transaction. Grants of one role go into one statement at the end, since the server reads all of
 * a role's members for each statement; so does ending sessions, which reads all sessions.
 */
export function compileBatch(steps: readonly Step[], verifier: VerifierSql): string {
  const statements: string[] = [];
  const grants = new Map<string, { step: Step & { kind: 'grant-role' }; members: string[] }>();
  const ending: string[] = [];
  // Other steps may need a membership that the operator has just granted itself.
  const mayWait = steps.every(({ kind }) => /-(role|password|setting)$/.test(kind) && kind !== 'drop-role');
  for (const step of steps) {
    if (step.kind === 'grant-role' && mayWait) {
      const key = JSON.stringify([step.role, step.options]);
      const group = grants.get(key) ?? { step, members: [] as string[] };
      group.members.push(step.member);
      grants.set(key, group);
    } else if (step.kind === 'end-sessions' && !step.databases) {
      ending.push(step.role);
    } else {
      statements.push(...compile(step, verifier));
    }
  }
  for (const { step, members } of grants.values())
    statements.push(grantRole(step.role, members, step.options));
  if (ending.length > 0) statements.push(...endSessions(ending));
  return statements.join(';\n');
}
