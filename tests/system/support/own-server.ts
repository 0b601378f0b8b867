import { LocalModel } from '@juju/charm-ts-shim/local-model';
import { freePort } from '../../../src/workload/embedded/server';
import { serviceName } from '../../../src/workload/layout';
import { useBuiltCharm } from '../../support/charm';
import { Machine } from './machine';
import { rowsOf } from './workload';

/** A model in which our charm runs its own server, for the enclosing file. */
export function useOwnServer() {
  const charm = useBuiltCharm();
  const machine = new Machine();
  // All test machines share /run, where the socket's directory has the application's name.
  const app = `db-p${process.pid}`;
  const own = {
    app,
    charm,
    machine,
    model: undefined as unknown as LocalModel,
    port: 0,
    socket: () => ({ host: `/run/${serviceName(app)}`, port: own.port }),
    /** As `operator`. Gives the rows of the last statement. */
    sql: (text: string, database = 'postgres') => rowsOf({ ...own.socket(), database }, text),
  };
  beforeAll(async () => {
    own.port = await freePort();
    own.model = await LocalModel.create({ throwOnHookError: true });
    await own.model.deploy(charm(), {
      name: app,
      config: { port: own.port, 'listen-addresses': '127.0.0.1' },
      storage: { data: machine.newStorage() },
      env: machine.env,
      path: machine.path,
    });
  });
  afterAll(async () => {
    await own.model?.destroy();
    await machine.destroy();
  });
  return own;
}
