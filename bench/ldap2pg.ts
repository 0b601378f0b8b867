import { withSession } from '../src/roles/connection/session';
import { duration, medianOf, printTable, ratio, withServer, type BenchServer } from './measure';
import { declaredRoles, ourApply, ourPlan, runCommand, writeManifest, type Run } from './scale';

const COUNT = 10_000;
const LDAP2PG = '.cache/venv-ldap2pg/bin/ldap2pg';

/** Without passwords, which ldap2pg does not manage. */
const ROLES = declaredRoles(COUNT, false);

const ldap2pgConfig = {
  postgres: { roles_blacklist_query: ['operator', 'pg_*'] },
  sync_map: [
    {
      roles: ROLES.map((role) =>
        'login' in role ? { name: role.name, options: 'LOGIN', parent: role['member-of'] } : role,
      ),
    },
  ],
};

const TOOLS = {
  ldap2pg: {
    manifest: ldap2pgConfig,
    apply: (file: string) => [LDAP2PG, '--quiet', '--real', '--config', file],
    plan: (file: string) => [LDAP2PG, '--quiet', '--dry', '--check', '--config', file],
  },
  ours: { manifest: { roles: ROLES }, apply: ourApply, plan: ourPlan },
};

async function checkMembers(server: BenchServer): Promise<void> {
  const members = await withSession(server.target, (session) =>
    session.query("SELECT FROM pg_auth_members WHERE member::regrole::text LIKE 'person%'"),
  );
  if (members.length !== ROLES.filter((role) => 'login' in role).length)
    throw new Error('not all roles were made');
}

/** The two commands in turn, each first apply on a new server. */
export async function benchLdap2pg(rounds: number): Promise<void> {
  const runs = new Map<string, Run[]>();
  for (let round = 0; round < rounds; round++) {
    for (const [name, tool] of Object.entries(TOOLS)) {
      await withServer(async (server) => {
        const file = writeManifest(server, tool.manifest);
        for (const work of ['apply', 'plan'] as const) {
          runs.set(`${work} ${name}`, [
            ...(runs.get(`${work} ${name}`) ?? []),
            await runCommand(server, tool[work](file)),
          ]);
          await checkMembers(server);
        }
      });
    }
  }
  const of = (key: string, field: keyof Run): number => medianOf(runs.get(key) ?? [], field);
  const row = (title: string, work: string): string[] => [
    title,
    ...Object.keys(TOOLS).flatMap((name) => [
      duration(of(`${work} ${name}`, 'ms')),
      `${of(`${work} ${name}`, 'megabytes').toFixed(0)} MB`,
    ]),
    ratio(of(`${work} ldap2pg`, 'ms'), of(`${work} ours`, 'ms')),
  ];
  printTable(`10,000 declared roles without passwords against ldap2pg 5.9, medians of ${rounds}`, [
    ['WORK', 'LDAP2PG', 'MEMORY', 'OURS', 'MEMORY', 'FASTER'],
    row('first apply', 'apply'),
    row('plan with no changes', 'plan'),
  ]);
}
