import { type AnyCharm, PermissionDeniedError, SecretNotFoundError } from '@juju/charm-ts-shim';
import type { Fields } from './wire';

/** The latest content of a secret that the other side named, unless it is gone or not granted. */
export function readForeignSecret(charm: AnyCharm, id: string): Fields | undefined {
  try {
    return charm.secrets.get({ id }).refresh();
  } catch (error) {
    if (error instanceof SecretNotFoundError || error instanceof PermissionDeniedError) return undefined;
    throw error;
  }
}
