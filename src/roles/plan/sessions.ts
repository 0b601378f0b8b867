import type { Step } from '../model/steps';
import type { WantedRole } from '../model/wanted';

/** An open session stays the role that it has become after its user has lost the right to that, so it is ended. */
export function staleSessionSteps(
  { name, current, mark, attributes }: WantedRole,
  steps: readonly Step[],
): Step[] {
  if (mark.kind !== 'relation' || !current || attributes.superuser || !attributes.login) return [];
  const losesGroup = steps.some(
    (step) => step.kind === 'revoke-role' && step.member === name && !step.option,
  );
  return losesGroup || current.attributes.superuser ? [{ kind: 'end-sessions', role: name }] : [];
}
