import { enableTls } from '../connection/support';
import { useServer } from '../support/postgres';
import { useCommand } from './support';

const server = useServer();
const { run, home } = useCommand();

const serverOf = async (env: Record<string, string>, ...more: string[]) => {
  const { stdout, stderr } = await run(['plan', '-f', '-', '--format=json', ...more], {
    env,
    input: 'roles: []',
  });
  return stdout ? JSON.parse(stdout).server : stderr;
};
const variables = () => ({ PGHOST: server.host, PGPORT: String(server.port), PGUSER: server.user });

test('by variables, over the socket', async () => {
  const env = { ...variables(), PGHOST: server.directory, PGPASSWORD: server.password };
  expect(await serverOf(env)).toMatchObject({ host: server.directory, operator: 'operator' });
});

test('by the password file, while it is private', async () => {
  const line = `${server.host}:${server.port}:postgres:operator:${server.password}`;
  home.write('.pgpass', line, 0o640);
  expect(await serverOf(variables())).toMatch(/^error: .*\.pgpass is ignored/);
  home.write('.pgpass', `${line} `);
  expect(await serverOf(variables())).toMatch(/authentication failed.* came from .*\.pgpass/);
  home.write('.pgpass', line);
  expect(await serverOf(variables())).toMatchObject({ operator: 'operator' });
});

test('by TLS, verified with the root certificate in the home', async () => {
  const { cert } = await enableTls(server);
  const url = `--url=${server.uri}?sslmode=verify-full`;
  expect(await serverOf({}, url)).toMatch(/needs a root certificate/);
  home.write('.postgresql/root.crt', cert);
  expect(await serverOf({}, url)).toMatchObject({ tls: true });
});
