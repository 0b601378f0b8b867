import { isatty } from 'node:tty';
import { createColors } from 'picocolors';
import { resolveServer } from '../roles/connection/resolve';
import { withSession } from '../roles/connection/session';
import { observeServer } from '../roles/inspect/server';
import { FLAGS } from '../roles/model/role';
import { table } from '../roles/reports/table';
import type { Stage } from './stage';

// Left to itself, picocolors also colours a pipe when CI is set.
const colors = createColors(isatty(1) && !process.env.NO_COLOR);

const APP = 'postgresql-roles';

const CLIENTS = {
  shop: { database: 'shop', 'extra-user-roles': '' },
  reports: { database: 'shop', 'extra-user-roles': 'charmed_read' },
  workflows: { database: 'workflows', 'extra-user-roles': 'CREATEDB' },
  greedy: { database: 'vault', 'extra-user-roles': 'charmed_dba' },
};

const TRIALS = {
  'READ SHOP': { database: 'shop', statement: 'SELECT count(*) FROM orders' },
  'WRITE SHOP': { database: 'shop', statement: "INSERT INTO orders (item) VALUES ('tea')" },
  'CREATE TABLE': { statement: 'CREATE TABLE trial ()' },
  'CREATE DATABASE': { statement: 'CREATE DATABASE trial' },
};

const heading = (text: string): void => console.log(`\n${colors.bold(text)}`);

/** Has a client charm log in with what it received. */
async function sql({ model }: Stage, client: string, params: { statement: string; database?: string }) {
  const { results, message } = await model.run(`${client}/0`, 'sql', params);
  return { value: results.value as string | undefined, message };
}

async function showSql(stage: Stage, client: string, statement: string): Promise<void> {
  const { value, message } = await sql(stage, client, { statement });
  if (value === undefined) throw new Error(`${client} could not run "${statement}": ${message}`);
  console.log(`${client}=> ${statement}  ${colors.green(`-- ${value}`)}`);
}

function showStatus({ model }: Stage): void {
  const units = model.status().flatMap((application) => application.units);
  console.log(
    table([
      ['UNIT', 'STATUS', 'MESSAGE'],
      ...units.map(({ name, status }) => [name, status.name, status.message]),
    ]),
  );
}

async function showRoles({ server }: Stage): Promise<void> {
  const { roles } = await withSession(resolveServer(server.uri, {}), observeServer);
  const rows = [...roles.values()]
    .filter(({ mark }) => mark)
    .sort((a, b) => a.oid - b.oid)
    .map(({ name, attributes, memberOf }) => [
      name,
      FLAGS.filter((flag) => flag !== 'inherit' && attributes[flag])
        .join(' ')
        .toUpperCase(),
      memberOf.map(({ role }) => role).join(', '),
    ]);
  console.log(table([['ROLE', 'ATTRIBUTES', 'MEMBER OF'], ...rows]));
}

async function showTrials(stage: Stage): Promise<void> {
  const rows = [['CLIENT', 'ASKED FOR', 'CURRENT_USER', ...Object.keys(TRIALS)]];
  for (const [client, config] of Object.entries(CLIENTS)) {
    const { value: user, message } = await sql(stage, client, { statement: 'SELECT current_user' });
    const row = [client, Object.values(config).filter(Boolean).join(' + '), user ?? `(${message})`];
    for (const trial of Object.values(TRIALS))
      row.push((await sql(stage, client, trial)).value === undefined ? 'no' : 'yes');
    rows.push(row);
  }
  console.log(table(rows));
}

export async function tellStory(stage: Stage): Promise<void> {
  heading(`Deploying ${APP} and four clients in the local model`);
  const secret = await stage.model.addSecret('server', { uri: stage.server.uri });
  stage.model.hold();
  await stage.model.deploy(stage.charm, { config: { server: secret } });
  await stage.model.grantSecret(secret, APP);
  await stage.model.settle();
  for (const [name, config] of Object.entries(CLIENTS)) {
    await stage.model.deploy(stage.clientCharm, { name, config });
    await stage.model.integrate(name, APP);
  }
  showStatus(stage);

  heading('The roles in the server');
  await showRoles(stage);

  heading('What each client can do, after logging in with the credentials it received');
  await showSql(stage, 'shop', 'CREATE TABLE orders (id serial, item text)');
  await showTrials(stage);

  heading("Removing shop's relation and adding it again: a new user, and the old table");
  await showSql(stage, 'shop', 'SELECT session_user');
  await stage.model.removeRelation('shop', APP);
  await stage.model.integrate('shop', APP);
  await showSql(stage, 'shop', 'SELECT session_user');
  await showSql(stage, 'shop', 'ALTER TABLE orders ADD COLUMN price numeric');
  await showSql(stage, 'shop', 'SELECT item FROM orders');

  heading("Removing greedy's relation: the status clears by itself");
  await stage.model.removeRelation('greedy', APP);
  showStatus(stage);
}

export function showUris({ model, server }: Stage): void {
  heading('The server runs until you press Ctrl-C');
  const rows = model
    .relations(`${APP}:database`)
    .map(({ endpoints: [client = ''], databags }) => [
      client.split(':')[0] ?? '',
      model.secret(databags[APP]?.['secret-user'] ?? '').content.uris ?? '',
    ]);
  for (const [name = '', uri] of [['operator', server.uri], ...rows])
    console.log(`${name.padEnd(10)} ${uri ?? ''}`);
}
