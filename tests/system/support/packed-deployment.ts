import { LocalModel, type DeployOptions } from '@juju/charm-ts-shim/local-model';
import { freePort } from '../../../src/workload/embedded/server';
import { Machine } from './machine';
import { packedCharm } from './package';
import { rowsOf } from './workload';

export const ACTIVE = { name: 'active', message: '' };

let count = 0;

/** The packed charm with its own server, in a new model on a new machine. */
export class PackedDeployment {
  /** All test machines share /run, where the socket's directory has the application's name. */
  readonly app = `packed-p${process.pid}-n${count++}`;
  machine: Machine;
  storage: string;
  model: LocalModel;
  port: number;

  async create(): Promise<void> {
    this.machine = new Machine();
    this.storage = this.machine.newStorage();
    this.port = await freePort();
    await this.newModel();
  }

  async newModel(): Promise<void> {
    await this.model?.destroy();
    const { env, path } = this.machine;
    this.model = await LocalModel.create({ throwOnHookError: true, env, path });
  }

  async deploy({ charm, ...options }: DeployOptions & { charm?: string } = {}): Promise<void> {
    await this.model.deploy(charm ?? (await packedCharm()), {
      name: this.app,
      config: { port: this.port, 'listen-addresses': '127.0.0.1' },
      storage: { data: this.storage },
      ...options,
    });
  }

  status(unit: number | 'leader' = 'leader') {
    return this.model.unit(`${this.app}/${unit}`).status;
  }

  /** Gives the action's results, and rejects if it failed. */
  async run(action: string, params = {}): Promise<Record<string, any>> {
    const { status, message, results } = await this.model.run(`${this.app}/leader`, action, params);
    if (status !== 'completed') throw new Error(message);
    return results;
  }

  /** Relates a client with no charm, which gets its login in the databag. */
  async relate(name: string, database = 'shop') {
    const client = await this.model.addStandIn(name);
    const id = await client.integrate(`${this.app}:database`, { appData: { database } });
    const answer = () => client.remoteAppData(id);
    const sql = (text: string) => rowsOf({ connectionString: answer().uris }, text);
    return { id, answer, sql };
  }

  get operatorSecret() {
    return this.model.secrets().find(({ label }) => label === 'operator')!;
  }

  /** Over TCP; by default as `operator`, with the password in its secret. Gives the last statement's rows. */
  sql(text: string, login: Record<string, string> = {}) {
    const password = login.password ?? this.operatorSecret.content.password;
    return rowsOf({ host: '127.0.0.1', port: this.port, password, ...login }, text);
  }

  async startTime(): Promise<string> {
    return (await this.sql('SELECT pg_postmaster_start_time()::text AS at'))[0].at;
  }

  /** What initdb chose. */
  async identifier(): Promise<string> {
    return (await this.sql('SELECT * FROM pg_control_system()'))[0].system_identifier;
  }

  async destroy(): Promise<void> {
    await this.model?.destroy();
    await this.machine.destroy();
  }
}

/** For the enclosing `describe` or file, with the charm not yet deployed. */
export function usePackedDeployment(): PackedDeployment {
  const deployment = new PackedDeployment();
  beforeAll(() => Promise.all([deployment.create(), packedCharm()]), 900_000);
  afterAll(() => deployment.destroy());
  return deployment;
}
