import { spawnSync } from 'node:child_process';
import { withSession } from '../src/roles/connection/session';
import {
  BARE_START,
  floorCommand,
  OUR_COMMAND,
  RUN_HEADINGS,
  runCommand,
  runInTurn,
  timeAndMemory,
  writeManifest,
  type Run,
  type Tool,
} from './command';
import { BenchServer, counted, medianOf, printTable, ratio, withServers } from './measure';
import { declaredRoles } from './scale';

type Roles = ReturnType<typeof declaredRoles>;

interface Manager extends Tool {
  readonly name: string;
  readonly mostRoles?: number;
  manifest(roles: Roles): object;
}

const people = (roles: Roles) => roles.filter((role) => 'login' in role);
const groups = (roles: Roles) => roles.filter((role) => !('login' in role));

const OURS: Manager = { ...OUR_COMMAND, name: 'charmed-roles', manifest: (roles) => ({ roles }) };

const LDAP2PG: Manager = {
  name: 'ldap2pg',
  manifest: (roles) => ({
    version: 6,
    postgres: { roles_blacklist_query: ['operator', 'pg_*'] },
    rules: [
      {
        roles: [
          ...groups(roles),
          ...people(roles).map((role) => ({ name: role.name, options: 'LOGIN', parents: role['member-of'] })),
        ],
      },
    ],
  }),
  apply: (file) => ['ldap2pg', '--quiet', '--real', '--config', file],
  plan: (file) => ['ldap2pg', '--quiet', '--check', '--config', file],
};

const PGROLES: Manager = {
  name: 'pgroles',
  mostRoles: 1024,
  manifest: (roles) => ({
    roles: roles.map((role) => ({ name: role.name, login: 'login' in role })),
    memberships: groups(roles).map((group) => ({
      role: group.name,
      members: people(roles)
        .filter((role) => role['member-of'].includes(group.name))
        .map(({ name }) => ({ name })),
    })),
  }),
  apply: (file) => ['pgroles', 'apply', '--file', file],
  plan: (file) => ['pgroles', 'diff', '--exit-code', '--file', file],
};

/** Prints the version of each peer on PATH, and gives those. */
function findPeers(): Manager[] {
  return [LDAP2PG, PGROLES].filter(({ name }) => {
    const { error, stdout } = spawnSync(name, ['--version'], { encoding: 'utf8' });
    console.log(error ? `${name} is not on PATH, and is left out` : stdout.split('\n')[0]);
    return !error;
  });
}

async function checkMembers(server: BenchServer, roles: Roles): Promise<void> {
  const members = await withSession(server.target, (session) =>
    session.query("SELECT FROM pg_auth_members WHERE member::regrole::text LIKE 'person%'"),
  );
  if (members.length !== people(roles).length) throw new Error('not all roles were made');
}

/** Each manager has a new server. The floor and the bare starts run beside the first. */
function compare(managers: readonly Manager[], size: number, rounds: number): Promise<string[][]> {
  const roles = declaredRoles(size, false);
  const entrants = managers.map((manager) => ({ manager, server: new BenchServer() }));
  return withServers(
    entrants.map(({ server }) => server),
    async () => {
      const lines: { name: string; apply?: Run; server: BenchServer; plan: readonly string[] }[] = [];
      for (const { manager, server } of entrants) {
        const file = writeManifest(server, manager.manifest(roles));
        const apply = await runCommand(server, manager.apply(file));
        await checkMembers(server, roles);
        if (manager === OURS) {
          lines.push({ name: 'a bare start', server, plan: BARE_START });
          lines.push({ name: 'js-yaml and pg alone', server, plan: floorCommand(server, file) });
        }
        lines.push({ name: manager.name, apply, server, plan: manager.plan(file) });
      }
      const plans = await runInTurn(
        rounds,
        lines.map(({ server, plan }) => [server, plan]),
      );
      const bare = medianOf(plans[0] ?? [], 'ms');
      return lines.map(({ name, apply }, index) => {
        const runs = plans[index] ?? [];
        const applied = apply ? timeAndMemory([apply]) : ['', ''];
        return [counted(size), name, ...applied, ...timeAndMemory(runs), ratio(medianOf(runs, 'ms'), bare)];
      });
    },
  );
}

/** The roles have no passwords, which ldap2pg does not manage. */
export async function benchPeers(count: number, rounds: number): Promise<void> {
  console.log();
  const managers = [OURS, ...findPeers()];
  const rows = [['ROLES', 'TOOL', ...RUN_HEADINGS, 'PLAN IN BARE STARTS']];
  for (const size of [count / 10, count]) {
    const able = managers.filter(({ mostRoles = Infinity }) => size <= mostRoles);
    rows.push(...(await compare(able, size, rounds)));
  }
  printTable(`Declared roles without passwords: one first apply, and the median of ${rounds} plans`, rows);
}
