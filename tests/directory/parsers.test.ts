import fc from 'fast-check';
import { parseGroupMap, searchFilterFault } from '../../src/roles/directory';
import { dnKey } from '../../src/roles/directory/dn';
import { RolesError } from '../../src/roles/model/errors';
import { fuzzing } from '../manifest/support';

describe('a group map', () => {
  test('ignores spaces, repeats and empty items', () => {
    expect(parseGroupMap(' Domain Users = readers,,dev=readers\r\ndev=Writers, dev=Writers,')).toEqual([
      { group: 'Domain Users', role: 'readers' },
      { group: 'dev', role: 'readers' },
      { group: 'dev', role: 'Writers' },
    ]);
    expect(parseGroupMap(' ')).toEqual([]);
  });

  test.each([
    ['dev', '"dev" is not ldap_group=pg_group'],
    ['a=b c=d', 'put commas between the pairs'],
    ['=readers', 'has no name'],
    ['dev=', 'is empty'],
    ['d\0v=readers', 'control character'],
    [`dev=${'é'.repeat(32)}`, '64 bytes long'],
    ...['charmed_dba', 'charmed_dba_gate', 'relation_access', 'identity_access', 'internal_access'].map(
      (role) => [`dev=${role}`, `cannot be mapped to ${role}`],
    ),
  ])('%j is refused', (text, why) => expect(() => parseGroupMap(text)).toThrow(why));

  test('is refused, or reads back from its own pairs', () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab=, \n\0é\ud800', 'a=b', ',c=d', 'charmed_dba') });
    fc.assert(
      fc.property(text, (typed) => {
        let map;
        try {
          map = parseGroupMap(typed);
        } catch (error) {
          return expect(error).toBeInstanceOf(RolesError);
        }
        expect(parseGroupMap(map.map(({ group, role }) => `${group}=${role}`).join())).toEqual(map);
      }),
      fuzzing(1000),
    );
  });
});

describe('DNs', () => {
  test.each([
    ['uid=ana,dc=org', 'UID = Ana , DC=ORG'],
    ['cn=Lee\\, Ana,dc=org', 'cn=lee\\2C  ana,dc=org'],
    ['cn=Lee\\, Ana,dc=org', 'cn="Lee, Ana";dc=org'],
    ['cn=Zoë,dc=org', 'cn=zo\\c3\\ab,dc=org'],
    ['cn=a+uid=b,dc=org', 'uid=b+cn=a,dc=org'],
  ])('%s is %s', (a, b) => expect(dnKey(a)).toBe(dnKey(b)));

  test.each([
    ['cn=a\\,dc=org', 'cn=a,dc=org'],
    ['cn=a+dc=org', 'cn=a,dc=org'],
    ['cn=a\\+uid=b', 'cn=a+uid=b'],
    ['cn=a,dc=org', 'uid=a,dc=org'],
    ['cn=a,', 'cn=a'],
  ])('%s is not %s', (a, b) => expect(dnKey(a)).not.toBe(dnKey(b)));

  test('are the same however their values are escaped', () => {
    fc.assert(
      fc.property(fc.string(), (value) => {
        const hex = Buffer.from(value).toString('hex').replace(/../g, '\\$&');
        expect(dnKey(`cn=${value.replace(/[,+"\\;]/g, '\\$&')},o=x`)).toBe(dnKey(`cn=${hex},o=x`));
      }),
      fuzzing(500),
    );
  });
});

test.each([
  ['(&(objectClass=person)(|(uid=$username)(mail=$username)))', undefined],
  ['(uid=ana)', expect.stringContaining('$username')],
  ['(&(uid=$username)', expect.stringContaining('unbalanced')],
  ['(uid=$username)\n', expect.stringContaining('one line')],
])('the search filter %j', (filter, fault) => expect(searchFilterFault(filter)).toEqual(fault));
