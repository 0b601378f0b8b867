import { escapeIdentifier, escapeLiteral } from 'pg';
import { renderHba } from '../../src/workload/hba';
import { HbaFiles } from '../../src/workload/hba-files';
import { useServer, VERSIONS } from '../support/postgres';
import { AWKWARD, NO_LOGINS } from './support';

const LDAP = {
  urls: ['ldap://127.0.0.1:1'],
  baseDn: 'dc=example',
  bindDn: 'cn=reader',
  bindPassword: 'hush',
};

// These builds have no `ldap` method: the system tests try it on Debian's.
describe.each(VERSIONS)('on PostgreSQL %i', (version) => {
  const server = useServer(version);
  const query = (sql: string) => server.sql(sql);
  const write = (input) => new HbaFiles(server.dataDirectory).write(input, query);
  const rules = () => query('SELECT * FROM pg_hba_file_rules ORDER BY line_number');
  const logIn = (user: string) => server.value('SELECT current_user', 'postgres', { user, password: 'pw' });
  const addUser = (name: string, encryption: string, more = '') =>
    query(`SET password_encryption = '${encryption}';
           CREATE ROLE ${escapeIdentifier(name)} LOGIN PASSWORD ${escapeLiteral('pw')} ${more}`);

  beforeAll(() =>
    query('CREATE ROLE identity_access; CREATE ROLE relation_access; CREATE ROLE internal_access'),
  );

  test('the rules stand in order', async () => {
    await write({ logins: { pgbouncerAuthUsers: ['auth'], md5Users: ['old'], pooledUsers: ['pooled'] } });
    expect(
      (await rules()).map((rule) => `${rule.type} ${rule.user_name} ${rule.address} ${rule.auth_method}`),
    ).toEqual([
      'local operator null peer',
      'host operator all scram-sha-256',
      'host auth all md5',
      'host old all md5',
      'host pooled all scram-sha-256',
      'host +identity_access all reject',
      'host +relation_access all scram-sha-256',
      'host +internal_access all scram-sha-256',
      'host all all scram-sha-256',
    ]);
  });

  test('an awkward name matches its own user and no other', async () => {
    for (const name of AWKWARD) await addUser(name, 'md5');
    for (const name of ['a', 'b']) await addUser(name, 'md5', 'IN ROLE relation_access');
    expect(await write({ logins: { ...NO_LOGINS, md5Users: AWKWARD } })).toEqual([]);
    const named = (await rules()).filter((rule) => rule.auth_method === 'md5');
    expect(named.map((rule) => rule.user_name)).toEqual(AWKWARD.map((name) => [name]));
    for (const name of AWKWARD) expect(await logIn(name)).toBe(name);
    // An MD5 password works only under an md5 rule.
    for (const name of ['a', 'b'])
      await expect(logIn(name)).rejects.toThrow('password authentication failed');
  });

  test('a name that no rule can hold is left out and reported', async () => {
    const names = ['/.*', 'x\nhost all all all trust', 'x\r', '', '\ud800'];
    const problems = await write({ logins: { ...NO_LOGINS, pooledUsers: names } });
    expect(problems).toEqual(names.map((name) => expect.stringContaining(JSON.stringify(name))));
    expect(await rules()).toHaveLength(6);
  });

  test('without a directory its users are rejected, and other roles log in by SCRAM', async () => {
    await addUser('person', 'scram-sha-256', 'IN ROLE identity_access');
    await addUser('self_made', 'scram-sha-256');
    await write({ logins: NO_LOGINS });
    await expect(logIn('person')).rejects.toThrow('pg_hba.conf rejects connection');
    expect(await logIn('self_made')).toBe('self_made');
  });
});

describe('LDAP settings that a rule cannot say', () => {
  const render = (more) => renderHba({ logins: NO_LOGINS, ldap: { ...LDAP, ...more } });

  test.each([
    [{ bindPassword: 'hush\nhost all all all trust' }, 'ldapbindpasswd holds a line break'],
    [{ baseDn: 'x'.repeat(10_001) }, 'ldapbasedn is longer'],
    [{ searchFilter: '(uid=admin)' }, 'lacks $username'],
    [{ urls: [] }, 'no URL'],
    [{ urls: ['ldap://me:hush@host', 'ldap://a b', 'ldap://host:0', 'http://host'] }, 'no URL'],
  ])('reject directory users: %#', (more, reason) => {
    const { files, problems } = render(more);
    expect(problems).toEqual([expect.stringContaining(reason)]);
    expect(files['pg_hba.conf']).toContain('+identity_access all reject\n');
    expect(JSON.stringify([files, problems])).not.toContain('hush');
  });

  test('a server with another scheme or port is left out, never tried in another way', () => {
    const { files, problems } = render({
      urls: ['ldaps://a', 'ldap://b:636', 'ldaps://c:1', 'ldaps://d:636'],
      startTls: true,
    });
    expect(files['pg_hba.conf']).toContain('ldapscheme=ldaps ldapport=636 ldapserver="a d" ');
    expect(problems).toEqual([expect.stringContaining('URL 2'), expect.stringContaining('URL 3')]);
  });
});
