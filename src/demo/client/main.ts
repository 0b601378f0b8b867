import { defineCharm, main } from '@juju/charm-ts-shim';
import { DatabaseRequirer } from '../../../lib/postgresql-client/src';
import { meta } from './meta.generated';

async function firstValue(uri: string, database: string | undefined, statement: string): Promise<string> {
  const { Client } = await import('pg');
  const url = new URL(uri);
  if (database !== undefined) url.pathname = encodeURIComponent(database);
  const client = new Client(url.href);
  await client.connect();
  try {
    const { rows } = await client.query<[string | number]>({ text: statement, rowMode: 'array' });
    return String(rows[0]?.[0] ?? 'done');
  } finally {
    await client.end();
  }
}

main(
  defineCharm(meta, (charm) => {
    const database = new DatabaseRequirer(charm, 'database', () => ({
      database: charm.config.database,
      extraRoles: charm.config['extra-user-roles'],
    }));

    charm.on('collect-unit-status', ({ addStatus }) => {
      const [refusal] = database.statuses();
      const connection = database.connection();
      if (refusal) addStatus('blocked', `refused: ${refusal.message}`);
      else if (connection) addStatus('active', `has user ${connection.userName}`);
      else addStatus('waiting', 'waiting for a database');
    });

    charm.on('sql-action', async ({ params, setResults, fail }) => {
      const uri = database.connection()?.uris;
      try {
        if (uri === undefined) fail('no credentials');
        else setResults({ value: await firstValue(uri, params.database, params.statement) });
      } catch (error) {
        fail((error as Error).message);
      }
    });
  }),
);
