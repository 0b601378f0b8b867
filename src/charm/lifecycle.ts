import { installPackages, removeService, WorkloadError } from '../workload';
import type { Context, RolesCharm } from './context';
import { stopWatcher } from './watcher/control';

/** The service is named for the application, so another unit on the same machine must leave it alone. */
export const ownsService = (charm: RolesCharm) => charm.stored('owns-service.v1', false);

/** The server itself starts once it is settled which unit runs it: the peers' data cannot be read in this hook. */
export async function install({ charm }: Context): Promise<void> {
  if (charm.config.server !== undefined) return;
  charm.unit.setStatus('maintenance', 'installing PostgreSQL');
  try {
    await installPackages();
  } catch (error) {
    if (!(error instanceof WorkloadError)) throw error;
    charm.unit.setStatus('blocked', error.message);
  }
}

/** Stops what runs on this machine. Every database and every user stays. */
export async function leave(context: Context): Promise<void> {
  context.remember({ leaving: true });
  stopWatcher(context.charm.dir);
  if (ownsService(context.charm).get()) await removeService(context.charm.app.name);
}
