import { PermissionDeniedError, SecretNotFoundError, type SecretContent } from '@juju/charm-ts-shim';
import type { RolesCharm } from './context';

/** The latest content of someone else's secret, or undefined if it is missing or not granted. */
export function readGranted(charm: RolesCharm, id: string): SecretContent | undefined {
  try {
    return charm.secrets.refresh(id);
  } catch (error) {
    if (error instanceof SecretNotFoundError || error instanceof PermissionDeniedError) return undefined;
    throw error;
  }
}
