import { Client, type ClientConfig } from 'pg';
import { Workload } from '../../../src/workload';
import { freePort } from '../../../src/workload/embedded/server';
import { Machine } from './machine';

export async function rowsOf(login: ClientConfig, sql: string): Promise<any[]> {
  const client = new Client({ user: 'operator', database: 'postgres', ...login });
  await client.connect();
  try {
    return [await client.query(sql)].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}

/** A workload that this process runs on a test machine, which lasts for the enclosing file. */
export function useMachine() {
  const machine = new Machine();
  const realPath = process.env.PATH;
  beforeAll(() => Object.assign(process.env, machine.env, { PATH: [...machine.path, realPath].join(':') }));
  afterAll(async () => {
    process.env.PATH = realPath;
    await machine.destroy();
  });
  let count = 0;
  async function newWorkload(storage = machine.newStorage()) {
    const application = `test-p${process.pid}-n${count++}`;
    const workload = new Workload({ application, storage });
    const listening = { port: await freePort(), listenAddresses: '127.0.0.1' };
    const query = (sql: string) => rowsOf(workload.address()!, sql);
    const value = async (sql: string) => Object.values((await query(sql))[0])[0];
    return { application, storage, data: `${storage}/pgdata`, workload, listening, query, value };
  }
  return { machine, newWorkload };
}
