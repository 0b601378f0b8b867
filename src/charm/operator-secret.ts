import { randomBytes } from 'node:crypto';
import type { Secret, SecretRevisionEvent } from '@juju/charm-ts-shim';
import { OPERATOR } from '../workload';
import { Unavailable, type RolesCharm } from './context';

const LABEL = 'operator';

/** 192 bits, in characters that need no escaping anywhere. */
export const newPassword = (): string => randomBytes(24).toString('hex');

export const operatorContent = (password: string) => ({ username: OPERATOR, password });

/** The application's secret with the password of its own server's superuser. The leader makes it on first use. */
export function operatorSecret(charm: RolesCharm): Secret {
  const secret = charm.secrets.find({ label: LABEL });
  if (secret) return secret;
  if (!charm.unit.isLeader)
    throw new Unavailable('waiting', 'waiting for the leader to make the operator secret');
  return charm.secrets.add(operatorContent(newPassword()), {
    label: LABEL,
    description: 'The PostgreSQL superuser',
  });
}

export function pruneOperatorSecret(
  charm: RolesCharm,
  { secret, removeRevision }: SecretRevisionEvent<string>,
): void {
  if (secret.label === LABEL && charm.secrets.find({ label: LABEL })) removeRevision();
}
