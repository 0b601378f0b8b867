// npm run bench [-- [--small] PART…]
import { cpus } from 'node:os';
import { Argument, Command } from 'commander';
import { setUpAsCharmed } from '../tests/system/support/charmed-postgresql';
import { benchGrants } from './grants';
import { benchHooks } from './hooks';
import { duration, numbers, timed, withServer } from './measure';
import { benchPeers } from './peers';
import { benchPasswords, benchRelations, databaseName, leaveDatabases } from './scale';
import { benchService, reconcile, request } from './service';
import { benchUpdateStatus } from './update-status';

const PARTS = ['peers', 'passwords', 'grants', 'service', 'hooks', 'relations', 'update-status'] as const;
type Part = (typeof PARTS)[number];

const FULL = { roles: 10_000, tables: 20_000, relations: 1000, databases: 100, rounds: 3, shortRounds: 9 };
const SMALL: typeof FULL = { roles: 200, tables: 40, relations: 10, databases: 2, rounds: 1, shortRounds: 1 };

async function runParts(parts: ReadonlySet<Part>, size: typeof FULL): Promise<void> {
  if (parts.has('peers')) await benchPeers(size.roles, size.shortRounds);
  if (parts.has('passwords')) await benchPasswords(size.roles, size.rounds);
  if (parts.has('grants')) await benchGrants(size.tables, size.rounds);
  // Making databases takes most of the time, so the parts of each pair below share a server.
  if (parts.has('service') || parts.has('hooks')) {
    await withServer(async (server) => {
      await setUpAsCharmed(server);
      await reconcile(server, {
        relations: numbers(size.databases).map((id) => request(id, databaseName(id))),
      });
      if (parts.has('service')) await benchService(server, size.shortRounds);
      if (parts.has('hooks')) await benchHooks(server, size.shortRounds);
    });
  }
  if (parts.has('relations') || parts.has('update-status')) {
    await withServer(async (server) => {
      if (parts.has('relations')) await benchRelations(server, size.relations, size.shortRounds);
      if (!parts.has('update-status')) return;
      await leaveDatabases(server, size.relations, parts.has('relations'));
      await benchUpdateStatus(server, size.relations, size.shortRounds);
    });
  }
}

async function main(parts: readonly Part[], { small = false }: { small?: boolean }): Promise<void> {
  // Node.js reads these certificates at each start, which doubles it.
  delete process.env.NODE_EXTRA_CA_CERTS;
  console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? 'unknown make'}, Node.js ${process.version}`);
  const ms = await timed(() => runParts(new Set(parts), small ? SMALL : FULL));
  console.log(`\nThe benchmark took ${duration(ms)}.`);
}

void new Command('npm run bench --')
  .addArgument(new Argument('[part...]').choices(PARTS).default(PARTS, 'all'))
  .option('--small', 'use tiny sizes, only to see that each part runs')
  .action(main)
  .parseAsync();
