// npm run bench [-- PART…]
import { cpus } from 'node:os';
import { Argument, Command } from 'commander';
import { setUpAsCharmed } from '../tests/system/support/charmed-postgresql';
import { benchHooks } from './hooks';
import { withServer } from './measure';
import { benchRival, LDAP2PG, PGROLES } from './rivals';
import { benchScale, numbers } from './scale';
import { benchService, reconcile, request } from './service';

const DEFAULT_PARTS = ['service', 'hooks', 'scale', 'ldap2pg'];
// pgroles takes Rust and a long build, so it is left to whoever has it on PATH.
const PARTS = [...DEFAULT_PARTS, 'pgroles'];
const DATABASES = 100;
const SHORT_ROUNDS = 15;
const LONG_ROUNDS = 3;

async function main(parts: readonly string[]): Promise<void> {
  console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? 'unknown make'}, Node.js ${process.version}`);
  if (parts.includes('service') || parts.includes('hooks')) {
    await withServer(async (server) => {
      await setUpAsCharmed(server);
      await reconcile(server, { relations: numbers(DATABASES).map((id) => request(id, `db${id}`)) });
      if (parts.includes('service')) await benchService(server, SHORT_ROUNDS);
      if (parts.includes('hooks')) await benchHooks(server, SHORT_ROUNDS);
    });
  }
  if (parts.includes('scale')) await benchScale(LONG_ROUNDS);
  if (parts.includes('ldap2pg')) await benchRival(LDAP2PG, LONG_ROUNDS);
  if (parts.includes('pgroles')) await benchRival(PGROLES, LONG_ROUNDS);
}

void new Command('npm run bench --')
  .addArgument(new Argument('[part...]').choices(PARTS).default(DEFAULT_PARTS, 'all but pgroles'))
  .action(main)
  .parseAsync();
