import type { Relation } from '@juju/charm-ts-shim';
import type { Address, Server } from '../../roles/connection/server';
import type { HbaInput } from '../../workload/hba';
import type { Context } from '../context';

/** The server that this application manages, wherever it runs. */
export interface Backend {
  readonly server: Server;
  /** Set where the server is the application's own. */
  readonly operatorPassword?: string;
  /** Set where the server runs on this machine. Gives what could not be written. */
  readonly writeHba?: (input: HbaInput) => Promise<readonly string[]>;
  /** Where a client reaches the member that we reach at `address`. */
  readonly clientAddress: (address: Address, relation: Relation) => Address;
}

/**
 * Finds the server, or throws `Unavailable`. With `maintain`, it first makes this machine run the application's own
 * server, if that is this unit's task.
 */
export async function findBackend(context: Context, { maintain }: { maintain: boolean }): Promise<Backend> {
  const { server } = context.charm.config;
  return server === undefined
    ? (await import('./own')).ownBackend(context, maintain)
    : (await import('./existing')).existingBackend(context.charm, server);
}
