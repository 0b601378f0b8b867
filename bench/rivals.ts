import { withSession } from '../src/roles/connection/session';
import { duration, medianOf, printTable, ratio, withServer, type BenchServer } from './measure';
import { declaredRoles, ourApply, ourPlan, runCommand, writeManifest, type Run } from './scale';

type Roles = ReturnType<typeof declaredRoles>;

interface Tool {
  manifest(roles: Roles): object;
  apply(file: string): string[];
  /** Fails unless the plan is empty. */
  plan(file: string): string[];
}

interface Rival extends Tool {
  readonly name: string;
  readonly roleCount: number;
}

const people = (roles: Roles) => roles.filter((role) => 'login' in role);
const groups = (roles: Roles) => roles.filter((role) => !('login' in role));

const OURS: Tool = { manifest: (roles) => ({ roles }), apply: ourApply, plan: ourPlan };

const LDAP2PG_COMMAND = ['.cache/venv-ldap2pg/bin/ldap2pg', '--quiet'];

export const LDAP2PG: Rival = {
  name: 'ldap2pg',
  roleCount: 10_000,
  manifest: (roles) => ({
    postgres: { roles_blacklist_query: ['operator', 'pg_*'] },
    sync_map: [
      {
        roles: [
          ...groups(roles),
          ...people(roles).map((role) => ({ name: role.name, options: 'LOGIN', parent: role['member-of'] })),
        ],
      },
    ],
  }),
  apply: (file) => [...LDAP2PG_COMMAND, '--real', '--config', file],
  plan: (file) => [...LDAP2PG_COMMAND, '--dry', '--check', '--config', file],
};

export const PGROLES: Rival = {
  name: 'pgroles',
  // It refuses a manifest of more than 1,024 roles.
  roleCount: 1000,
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

async function checkMembers(server: BenchServer, roles: Roles): Promise<void> {
  const members = await withSession(server.target, (session) =>
    session.query("SELECT FROM pg_auth_members WHERE member::regrole::text LIKE 'person%'"),
  );
  if (members.length !== people(roles).length) throw new Error('not all roles were made');
}

/** The rival's command and ours in turn, each first apply on a new server. */
export async function benchRival(rival: Rival, rounds: number): Promise<void> {
  // Without passwords, which ldap2pg does not manage.
  const roles = declaredRoles(rival.roleCount, false);
  const runs = new Map<string, Run[]>();
  const tools = { rival, ours: OURS };
  for (let round = 0; round < rounds; round++) {
    for (const [side, tool] of Object.entries(tools)) {
      await withServer(async (server) => {
        const file = writeManifest(server, tool.manifest(roles));
        for (const work of ['apply', 'plan'] as const) {
          const key = `${work} ${side}`;
          runs.set(key, [...(runs.get(key) ?? []), await runCommand(server, tool[work](file))]);
          await checkMembers(server, roles);
        }
      });
    }
  }
  const of = (key: string, field: keyof Run): number => medianOf(runs.get(key) ?? [], field);
  const row = (title: string, work: string): string[] => [
    title,
    ...Object.keys(tools).flatMap((side) => [
      duration(of(`${work} ${side}`, 'ms')),
      `${of(`${work} ${side}`, 'megabytes').toFixed(0)} MB`,
    ]),
    ratio(of(`${work} rival`, 'ms'), of(`${work} ours`, 'ms')),
  ];
  const count = rival.roleCount.toLocaleString('en');
  printTable(`${count} declared roles without passwords against ${rival.name}, medians of ${rounds}`, [
    ['WORK', rival.name.toUpperCase(), 'MEMORY', 'OURS', 'MEMORY', 'FASTER'],
    row('first apply', 'apply'),
    row('plan with no changes', 'plan'),
  ]);
}
