// What any plan must do with our two libraries: parse the manifest, read the roles, and log in to each database.
// It checks, compares and prints nothing.
import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { Client } from 'pg';
import { concurrently } from '../src/roles/concurrently';

/** As many as a plan enters at once. */
const CONNECTIONS = 3;

async function ask(database: string, text: string): Promise<void> {
  const client = new Client({ database });
  await client.connect();
  await client.query(text);
  await client.end();
}

async function main(file: string): Promise<void> {
  const { relations = [] } = load(readFileSync(file, 'utf8')) as { relations?: { database: string }[] };
  await ask(
    'postgres',
    'SELECT json_agg(rolname) FROM pg_authid; SELECT json_agg(member) FROM pg_auth_members',
  );
  await concurrently(relations, CONNECTIONS, ({ database }) => ask(database, 'SELECT'));
}

void main(process.argv[2] ?? '');
