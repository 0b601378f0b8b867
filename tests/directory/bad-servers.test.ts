// Answers that slapd cannot be made to give, from a scripted server.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { BerReader, BerWriter, PagedResultsControl, ProtocolOperation as Operation } from 'ldapts';
import type { DirectorySettings } from '../../src/roles/directory';
import { readWithin } from '../../src/roles/directory/read';
import { certificate } from '../connection/support';

type Reply = (id: number, socket: Socket) => void;

function message(id: number, operation: number, body: (writer: BerWriter) => void, cookie?: string) {
  const writer = new BerWriter();
  writer.startSequence();
  writer.writeInt(id);
  writer.startSequence(operation);
  body(writer);
  writer.endSequence();
  if (cookie) {
    writer.startSequence(Operation.LDAP_CONTROLS);
    new PagedResultsControl({ value: { size: 0, cookie: Buffer.from(cookie) } }).write(writer);
    writer.endSequence();
  }
  writer.endSequence();
  return writer.buffer;
}

const result =
  (operation: number, { code = 0, text = '', cookie = '' } = {}): Reply =>
  (id, socket) => {
    const body = (writer: BerWriter) => {
      writer.writeEnumeration(code);
      writer.writeStringArray(['', text]);
    };
    socket.write(message(id, operation, body, cookie));
  };

const page =
  (entry?: Record<string, string | string[]>, cookie = ''): Reply =>
  (id, socket) => {
    const { dn = '', ...attributes } = entry ?? {};
    const body = (writer: BerWriter) => {
      writer.writeString(String(dn));
      writer.startSequence();
      for (const [type, value] of Object.entries(attributes)) {
        writer.startSequence();
        writer.writeString(type);
        writer.startSequence(Operation.LBER_SET);
        writer.writeStringArray([value].flat());
        writer.endSequence();
        writer.endSequence();
      }
      writer.endSequence();
    };
    if (entry) socket.write(message(id, Operation.LDAP_RES_SEARCH_ENTRY, body));
    result(Operation.LDAP_RES_SEARCH, { cookie })(id, socket);
  };

const bound = result(Operation.LDAP_RES_BIND);
const group = page({ dn: 'cn=dev,o=x', objectClass: 'group', member: 'uid=ana,o=x' });
const ana = { dn: 'uid=ana,o=x', uid: 'ana' };

/** What the last server was sent. */
let requests: string[] = [];

const authority = certificate('authority');
const identity = certificate('127.0.0.1', authority);
const acceptsTls = result(Operation.LDAP_RES_EXTENSION);

/** The server answers each request with the next reply, and then says nothing. With a `ca`, it speaks TLS. */
async function ask(replies: Reply[], more: Partial<DirectorySettings> = {}, stepMs = 120_000) {
  requests = [];
  const closings: Promise<unknown>[] = [];
  const isLdaps = more.ca !== undefined && !more.startTls;
  const secured = (socket: Socket) => new TLSSocket(socket, { isServer: true, ...identity });
  const serve = (socket: Socket) => {
    socket.on('error', () => undefined);
    socket.on('data', (request) => {
      requests.push(request.toString('latin1'));
      const reader = new BerReader(request);
      const reply = replies.shift();
      if (!reply) return;
      reader.readSequence();
      reply(reader.readInt()!, socket);
      if (reply === acceptsTls) serve(secured(socket.removeAllListeners('data')));
    });
  };
  const server = createServer((socket) => {
    closings.push(new Promise((resolve) => socket.on('close', resolve)));
    serve(isLdaps ? secured(socket) : socket);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const urls = [`${isLdaps ? 'ldaps' : 'ldap'}://127.0.0.1:${(server.address() as AddressInfo).port}`];
  const settings = { urls, baseDn: 'o=x', groupMap: [{ group: 'dev', role: 'writers' }], ...more };
  try {
    return await readWithin({ stepMs, totalMs: 240_000 }, settings);
  } finally {
    server.close();
    await Promise.all(closings);
  }
}

const unreadable = (why: string) => ({ unreadable: expect.stringContaining(why) });

describe.each<[string, Reply[], Partial<DirectorySettings>]>([
  ['in clear', [bound], {}],
  ['over ldaps', [bound], { ca: authority.cert }],
  ['after StartTLS', [acceptsTls, bound], { ca: authority.cert, startTls: true }],
])('%s', (_name, opening, settings) => {
  test('an empty last page ends a search', async () => {
    expect(await ask([...opening, group, page(ana, 'more'), page()], settings)).toEqual([
      { name: 'ana', groups: ['writers'] },
    ]);
  });

  test('an empty page with more to come is not taken for the end', async () => {
    expect(await ask([...opening, group, page(ana, 'more'), page(undefined, 'more')], settings)).toEqual(
      unreadable('cut short'),
    );
  });
});

describe('members that come in ranges', () => {
  const range = (bounds: string, names: string[], uSNChanged = '7') =>
    page({
      dn: 'cn=dev,o=x',
      objectClass: 'group',
      uSNChanged,
      [`member;range=${bounds}`]: names.map((name) => `uid=${name},o=x`),
    });
  const first = range('0-1', ['a', 'b']);

  test('are asked for up to the last', async () => {
    const names = [...'abcde'];
    const people = names.map((uid) => page({ dn: `uid=${uid},o=x`, uid }, uid === 'e' ? '' : 'more'));
    expect(await ask([bound, first, range('2-3', ['c', 'd']), range('4-*', ['e']), ...people])).toEqual(
      names.map((name) => ({ name, groups: ['writers'] })),
    );
    expect(requests.join().match(/member;range=[\d*-]+?\*/g)).toEqual([
      'member;range=2-*',
      'member;range=4-*',
    ]);
  });

  test.each<[string, Reply[], string]>([
    ['a range is shorter than it says', [range('0-1499', ['a'])], 'cut short'],
    ['the group goes', [first, page()], 'cut short'],
    ['the next range is missing', [first, page({ dn: 'cn=dev,o=x', uSNChanged: '7' })], 'cut short'],
    ['a range is skipped', [first, range('3-*', ['d'])], 'cut short'],
    ['a range is repeated', [first, first], 'cut short'],
    ['the group changes', [first, range('2-*', ['d'], '8')], 'changed while'],
  ])('are unreadable when %s', async (_name, replies, why) => {
    expect(await ask([bound, ...replies])).toEqual(unreadable(why));
  });
});

test('a group that seems empty is not, while a person names it in memberOf', async () => {
  const empty = page({ dn: 'cn=dev,o=x', objectClass: 'group' });
  expect(await ask([bound, empty, empty, page(ana)])).toEqual(unreadable('are hidden'));
  expect(await ask([bound, empty, empty, page(), page(ana)])).toEqual([]);
});

test('the filter that leaves out disabled accounts reaches the directory', async () => {
  const searchFilter = '(&(uid=$username)(!(userAccountControl:1.2.840.113556.1.4.803:=2)))';
  expect(await ask([bound, group, page(ana)], { searchFilter })).toHaveLength(1);
  expect(requests.join()).toContain('1.2.840.113556.1.4.803');
});

test('a time limit is not taken for the end', async () => {
  const timeIsUp = result(Operation.LDAP_RES_SEARCH, { code: 3 });
  expect(await ask([bound, group, page(ana, 'more'), timeIsUp])).toEqual(unreadable('time limit'));
});

test('a lost connection is not taken for the end', async () => {
  const hangUp: Reply = (id, socket) => {
    group(id, socket);
    socket.end();
  };
  expect(await ask([bound, hangUp])).toEqual(unreadable('closed'));
});

test.each<[string, Reply[], boolean]>([
  ['a bind', [], false],
  ['a search', [bound], false],
  ['the TLS handshake', [result(Operation.LDAP_RES_EXTENSION)], true],
])('the wait for %s is bounded', async (_name, replies, startTls) => {
  expect(await ask(replies, { startTls }, 300)).toEqual(unreadable('did not answer in time'));
});

test.each([
  'HTTP/1.1 400 Bad Request\r\n\r\n',
  'SSH-2.0-OpenSSH_9.2\r\n',
  '0\x03\x02\x01\x02',
  '0\x84\x7f\x7f\x7f\x7f',
  '0\x80\0\0',
])('the answer %j is no directory', async (text) => {
  expect(await ask([(_id, socket) => socket.end(text, 'latin1')])).toEqual(unreadable('ldap://127.0.0.1'));
});

test('a bind password that the server repeats is not shown', async () => {
  const refusal = result(Operation.LDAP_RES_BIND, { code: 53, text: 'hunter2 is too old' });
  expect(await ask([refusal], { bindDn: 'cn=r', bindPassword: 'hunter2' })).toEqual(
    unreadable(': … is too old'),
  );
});
