import type { LocalModel } from '@juju/charm-ts-shim/local-model';
import { APP, deployOnServer, relateClient, useBuiltCharm } from '../support/charm';
import { useServer } from '../support/postgres';

/** One server for the file, and for each test a new model with our charm on it. */
export function useDeployment() {
  const server = useServer();
  const charm = useBuiltCharm();
  let model: LocalModel;
  afterEach(async () => {
    await model.destroy();
    // The next model is another manager, which would find these names taken.
    for (const { rolname } of await server.sql(
      "SELECT rolname FROM pg_roles WHERE rolname ~ '^relation_id_'",
    )) {
      await server.sql(`ALTER ROLE ${rolname} RENAME TO old_${crypto.randomUUID().slice(0, 8)}`);
    }
  });
  return {
    server,
    charm,
    deploy: async (options = {}, secret: any = { uri: server.uri }) =>
      (model = await deployOnServer(charm(), secret, options)),
    relate: (name: string, request: Record<string, string>) => relateClient(model, name, request),
    status: (unit = `${APP}/leader`) => model.unit(unit).status,
    run: (action: string, params = {}, unit = `${APP}/leader`) => model.run(unit, action, params),
  };
}

export const ACTIVE = { name: 'active', message: '' };
