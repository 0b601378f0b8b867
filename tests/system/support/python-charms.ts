import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ConfigChanges, LocalModel } from '@juju/charm-ts-shim/local-model';
import { stringify } from 'yaml';
import { python } from './peers';

const textOptions = (defaults: Record<string, string>, ...others: string[]) => ({
  ...Object.fromEntries(
    Object.entries(defaults).map(([name, text]) => [name, { type: 'string', default: text }]),
  ),
  ...Object.fromEntries(others.map((name) => [name, { type: 'string' }])),
});

const request = { type: 'integer', default: 0 };
const CLIENT = {
  role: 'requires',
  options: textOptions(
    { database: 'shop' },
    ...['extra-user-roles', 'extra-group-roles', 'entity-type', 'entity-permissions'],
    ...['requested-name', 'requested-password'],
  ),
  actions: {
    received: { params: { request } },
    sql: {
      params: {
        request,
        sql: { type: 'string' },
        database: { type: 'string' },
        'by-uri': { type: 'boolean', default: false },
      },
    },
  },
};
const CHARMS = {
  'client-v0': CLIENT,
  'client-v1': CLIENT,
  'provider-v0': {
    role: 'provides',
    options: textOptions(
      { password: 'first', endpoints: '127.0.0.1:5432' },
      ...['read-only-endpoints', 'prefix-databases', 'refusal'],
    ),
    actions: {},
  },
};

export type PythonCharmName = keyof typeof CHARMS;

const built: string[] = [];
afterAll(() => built.splice(0).forEach((directory) => rmSync(directory, { recursive: true })));

/** A charm directory with the endpoint `database`. It lasts until the test file ends. */
export function pythonCharm(name: PythonCharmName): string {
  const directory = mkdtempSync(join(tmpdir(), `charm-${name}-`));
  built.push(directory);
  const { role, options, actions } = CHARMS[name];
  for (const source of ['shared', name]) {
    cpSync(join(__dirname, '../charms', source), join(directory, 'src'), { recursive: true });
  }
  const documents = {
    metadata: {
      name,
      summary: name,
      description: name,
      [role]: { database: { interface: 'postgresql_client' } },
    },
    config: { options },
    actions: { ...actions, 'take-events': { description: 'Gives the events since the last time.' } },
  };
  for (const [file, content] of Object.entries(documents)) {
    writeFileSync(join(directory, `${file}.yaml`), stringify(content, { aliasDuplicateObjects: false }));
  }
  writeFileSync(join(directory, 'dispatch'), `#!/bin/sh\nexec '${python}' src/charm.py\n`, { mode: 0o755 });
  return directory;
}

/** A deployed Python charm. A client's libraries read its config once, when a relation is created. */
export class PythonApp {
  constructor(
    private readonly model: LocalModel,
    readonly name: string,
  ) {}

  /** The library's events since the last call, such as `database-created` or `status-raised 5001 <message>`. */
  takeEvents(): Promise<string[]> {
    return this.run('take-events');
  }

  /** What a client's library gives for one request (v1) or relation (v0), by the v0 field names. */
  received(request = 0): Promise<Record<string, any>> {
    return this.run('received', { request });
  }

  /** Logs in with psycopg2 and what was received. Gives rows as lists, or rejects with PostgreSQL's message. */
  sql(
    sql: string,
    options: { request?: number; database?: string; 'by-uri'?: boolean } = {},
  ): Promise<any[][]> {
    return this.run('sql', { sql, ...options });
  }

  private async run(action: string, params = {}) {
    const { results, message, stderr } = await this.model.run(`${this.name}/leader`, action, params);
    if (typeof results.json !== 'string') throw new Error(`${message}\n${stderr}`);
    return JSON.parse(results.json);
  }
}

export async function deployPython(
  model: LocalModel,
  charm: PythonCharmName,
  name: string,
  config: ConfigChanges = {},
): Promise<PythonApp> {
  return new PythonApp(model, await model.deploy(pythonCharm(charm), { name, config }));
}
