import { DRIFT } from '../support/drift';
import { REQUESTED, tryRights } from '../support/permission-table';
import { useServer, VERSIONS } from '../support/postgres';
import { describeRoles, groupsOf, manage, relation, stepsOf, userOf } from '../support/roles';

describe.each(VERSIONS)('on PostgreSQL %d', (version) => {
  const server = useServer(version);
  const service = manage(server);
  const desired = { relations: [relation(1, 'shop'), relation(2, 'blog')] };

  /** All that is ours, read without the service, and without what differs when it is made again. */
  async function snapshot() {
    const roles = await describeRoles(server, '^(charmed_|relation_)');
    const privileges = await server.sql(
      `SELECT DISTINCT name, owner::regrole::text, grantee::regrole::text, privilege_type, is_grantable FROM (
         SELECT datname::text, datdba, datacl FROM pg_database
         UNION ALL SELECT relname, relowner, relacl FROM pg_class WHERE relname ~ '^items'
         UNION ALL SELECT proname || coalesce(proconfig::text, ''), proowner, proacl FROM pg_proc
         UNION ALL SELECT defaclobjtype::text || defaclnamespace, defaclrole, defaclacl FROM pg_default_acl
       ) o (name, owner, acl), aclexplode(acl) WHERE grantee <> 'middleman'::regrole ORDER BY 1, 2, 3, 4, 5`,
      'shop',
    );
    return {
      privileges,
      groups: await groupsOf(server, 'relation_id_1'),
      roles: roles.map((role) => ({
        ...role,
        oid: 0,
        rolvaliduntil: isFinite(role.rolvaliduntil ?? NaN),
        rolpassword: !!role.rolpassword,
      })),
    };
  }
  let [clean, stranger]: unknown[] = [];

  beforeAll(async () => {
    await service.convergeAsPlanned(desired);
    await server.sql('CREATE TABLE items (id serial)', 'shop', userOf(1));
    await server.sql('CREATE TABLE items (id serial)', 'blog', userOf(2));
    await server.sql(`CREATE ROLE middleman; CREATE ROLE stranger LOGIN PASSWORD 's' IN ROLE charmed_read;
                      ALTER ROLE stranger SET work_mem = '1MB'`);
    [clean, stranger] = [await snapshot(), await describeRoles(server, '^stranger')];
  });

  // One kind at a time shows that each is noticed. Other versions differ only in what mends it.
  const kinds = Object.keys(DRIFT);
  const rounds = version === 16 ? kinds.map((kind) => [kind]) : [kinds.slice(0, -1), kinds.slice(-1)];
  test.each(rounds.map((round) => [round.join(', '), round] as const))(
    'one apply mends %s',
    async (_, round) => {
      for (const kind of round) await server.sql(DRIFT[kind], 'shop');
      const drifted = await snapshot();
      const planned = await service.plan(desired);
      expect(stepsOf(planned)).not.toEqual([]);
      expect(await snapshot()).toEqual(drifted);
      expect(await service.converge(desired)).toEqual(planned);
      expect([await snapshot(), await describeRoles(server, '^stranger')]).toEqual([clean, stranger]);
      expect(await server.value('SELECT current_user', 'shop', userOf(1))).toBe('charmed_shop_owner');
    },
  );

  test('after all that, the client has exactly its rights', async () => {
    expect(await tryRights(server, userOf(1), 'shop', 'blog')).toEqual(REQUESTED['']);
  });

  test('a session that has used a membership does not outlive it', async () => {
    await server.sql('GRANT charmed_dba TO relation_id_1');
    const client = await server.connect('shop', userOf(1));
    await client.query('SET ROLE operator');
    await service.converge(desired);
    await expect(client.query('TABLE pg_authid')).rejects.toThrow();
  });

  test("a client's membership in a stranger stays, as does one that it gave a stranger", async () => {
    await server.sql(`CREATE ROLE club ROLE relation_id_1; CREATE ROLE friend; CREATE ROLE far;
      GRANT charmed_stats TO relation_id_1 WITH ADMIN OPTION;
      SET ROLE relation_id_1; GRANT charmed_stats TO friend WITH ADMIN OPTION; SET ROLE friend; GRANT charmed_stats TO far`);
    const before = await describeRoles(server, '^(friend|far)$');
    await service.convergeAsPlanned(desired);
    expect(await describeRoles(server, '^(friend|far)$')).toEqual(before);
    expect((await describeRoles(server, '^relation_id_1$'))[0].groups).toEqual([
      'charmed_shop_admin',
      'charmed_shop_dml',
      'club',
      'relation_access',
    ]);
  });

  describe('declared memberships', () => {
    const declare = (...roles) => service.convergeAsPlanned({ roles });
    const plain = version >= 16 ? 'inherit,set' : '';
    const withAdmin = version >= 16 ? 'admin,inherit,set' : 'admin';
    beforeAll(() => server.sql('CREATE ROLE outer_group; CREATE ROLE outer_member'));

    test('are made from either side, reversed, and taken back', async () => {
      const both = async () => [
        await groupsOf(server, 'a'),
        await groupsOf(server, 'b'),
        await groupsOf(server, 'outer_member'),
      ];
      await declare(
        {
          name: 'a',
          memberOf: [{ name: 'outer_group' }],
          members: [{ name: 'b', admin: true }, { name: 'outer_member' }],
        },
        { name: 'b' },
      );
      expect(await both()).toEqual([[`outer_group:${plain}`], [`a:${withAdmin}`], [`a:${plain}`]]);
      await declare(
        { name: 'a', memberOf: [{ name: 'b' }, { name: 'outer_member', admin: true }] },
        { name: 'b' },
      );
      expect(await both()).toEqual([[`b:${plain}`, `outer_member:${withAdmin}`], [], []]);
      await declare({ name: 'a', members: [{ name: 'outer_member' }] }, { name: 'b' });
      expect(await both()).toEqual([[], [], [`a:${plain}`]]);
    });

    const limited = {
      name: 'a',
      memberOf: [
        { name: 'b', inherit: false },
        { name: 'charmed_read', set: false },
      ],
    };
    if (version === 15) {
      test('cannot have INHERIT or SET', async () => {
        const { problems } = await service.plan({ roles: [limited, { name: 'b' }] });
        expect(problems).toMatchObject([
          { kind: 'refused', message: expect.stringContaining('need PostgreSQL 16') },
        ]);
      });
      return;
    }

    test('have exactly their options, whoever granted others', async () => {
      await declare(limited, { name: 'b' });
      await server.sql(`GRANT b TO middleman WITH ADMIN OPTION; GRANT b TO a WITH ADMIN TRUE, INHERIT TRUE GRANTED BY middleman;
        GRANT charmed_read TO a WITH INHERIT FALSE, SET TRUE; GRANT charmed_shop_admin TO relation_id_1 WITH SET FALSE;
        GRANT charmed_read TO relation_id_1 WITH ADMIN TRUE, INHERIT FALSE, SET FALSE`);
      await service.convergeAsPlanned({ ...desired, roles: [limited, { name: 'b' }] });
      expect(await groupsOf(server, 'a')).toEqual(['b:set', 'charmed_read:inherit']);
      expect(await server.value('SELECT current_user', 'shop', userOf(1))).toBe('charmed_shop_owner');
    });

    test('can give ADMIN alone to a role that manages others', async () => {
      const adminOnly = (name: string) => ({ name, admin: true, inherit: false, set: false });
      await declare(
        { name: 'desk', createrole: true, memberOf: [adminOnly('b'), adminOnly('charmed_read')] },
        { name: 'b' },
      );
      expect(await groupsOf(server, 'desk')).toEqual(['b:admin', 'charmed_read:admin']);
    });

    test('outlive the role that granted them', async () => {
      const staying = [{ name: 'b' }, { name: 'a', memberOf: [{ name: 'b' }] }];
      await declare(...staying, {
        name: 'boss',
        memberOf: [
          { name: 'b', admin: true },
          { name: 'outer_group', admin: true },
        ],
      });
      await server.sql('REVOKE b FROM a; SET ROLE boss; GRANT b, outer_group TO a, outer_member');
      await declare(...staying);
      for (const name of ['a', 'outer_member'])
        expect(await groupsOf(server, name)).toEqual([`b:${plain}`, `outer_group:${plain}`]);
    });
  });
});
