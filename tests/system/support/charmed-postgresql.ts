import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { EmbeddedServer } from '../../../src/workload/embedded/server';
import { python } from './peers';

const stub = (signature: string) =>
  `CREATE FUNCTION ${signature} RETURNS text LANGUAGE sql AS 'SELECT NULL::text';`;

/** Canonical's code needs these extensions to exist, and grants the functions without calling them. */
const PLACEHOLDERS = {
  login_hook: '',
  set_user: ['set_user(text)', 'set_user(text, text)', 'set_user_u(text)', 'reset_user()', 'reset_user(text)']
    .map(stub)
    .join('\n'),
};

/** Python that gives `postgresql`, the object through which Canonical's charm manages roles. */
const PRELUDE = `
import os
from single_kernel_postgresql.config.enums import Substrates
from single_kernel_postgresql.utils.postgresql import PostgreSQL
host, user = os.environ["PGHOST"], os.environ["PGUSER"]
postgresql = PostgreSQL(Substrates.VM, host, host, user, os.environ["PGPASSWORD"], "postgres", [user])
`;

/** Canonical's code names no port, so it takes that from here. */
export const charmedEnvironment = ({ host, port, user, password }: EmbeddedServer) => ({
  PGHOST: host,
  PGPORT: String(port),
  PGUSER: user,
  PGPASSWORD: password,
});

/** Runs Python, in which `postgresql` is Charmed PostgreSQL's own role code. Gives what it printed. */
export async function runCharmed(server: EmbeddedServer, code: string): Promise<string> {
  const env = { ...process.env, ...charmedEnvironment(server) };
  return (await promisify(execFile)(python, ['-c', PRELUDE + code], { env })).stdout;
}

/** Does to a running server, 16 or later, what Charmed PostgreSQL does to its own at the first start. */
export async function setUpAsCharmed(server: EmbeddedServer): Promise<void> {
  const extensions = join(server.directory, 'postgresql/share/postgresql/extension');
  for (const [name, script] of Object.entries(PLACEHOLDERS)) {
    writeFileSync(join(extensions, `${name}.control`), "default_version = '1'\n", { mode: 0o644 });
    writeFileSync(join(extensions, `${name}--1.sql`), script, { mode: 0o644 });
  }
  await runCharmed(
    server,
    `
postgresql.create_predefined_instance_roles()
postgresql.set_up_database()
postgresql.create_access_groups()
postgresql.grant_internal_access_group_memberships()`,
  );
}
