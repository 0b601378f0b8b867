import { Unavailable, type Context } from '../context';
import { isOnKubernetes } from '../kubernetes';
import { shortened } from '../status';
import type { Backend } from './backend';

/**
 * Finds the server, or throws `Unavailable`. With `maintain`, it first makes this machine run the application's own
 * server, if that is this unit's task.
 */
export async function findBackend(context: Context, { maintain }: { maintain: boolean }): Promise<Backend> {
  const secretId = context.charm.config.server;
  if (secretId === undefined && isOnKubernetes(context.charm)) {
    throw new Unavailable(
      'blocked',
      'on Kubernetes this charm runs no PostgreSQL of its own: set "server" to a secret that names an existing one',
    );
  }
  const backend =
    secretId === undefined
      ? await (await import('./own')).ownBackend(context, maintain)
      : (await import('./existing')).existingBackend(context.charm, secretId, maintain);
  context.recordOutcome({ kind: 'server-found', troubles: backend.troubles?.map(shortened) });
  return backend;
}
