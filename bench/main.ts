// npm run bench [-- PART…]
import { cpus } from 'node:os';
import { Argument, Command } from 'commander';
import { setUpAsCharmed } from '../tests/system/support/charmed-postgresql';
import { benchHooks } from './hooks';
import { withServer } from './measure';
import { benchLdap2pg } from './ldap2pg';
import { benchScale, numbers } from './scale';
import { benchService, reconcile, request } from './service';

const PARTS = ['service', 'hooks', 'scale', 'ldap2pg'];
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
  if (parts.includes('ldap2pg')) await benchLdap2pg(LONG_ROUNDS);
}

void new Command('npm run bench --')
  .addArgument(new Argument('[part...]').choices(PARTS).default(PARTS, 'all'))
  .action(main)
  .parseAsync();
