import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import type { TestServer } from './postgres';

/** The first bytes of a query, of a query with parameters, and of the message that ends each answer. */
const [QUERY, PARSE, READY] = [...'QPZ'].map((letter) => letter.charCodeAt(0));

export interface Cut {
  /** Counts the statements of all connections, from 0. */
  at: number;
  /** Whether the statement is lost, or only its answer. */
  when: 'before' | 'after';
}

/** Calls `handle` with each whole message. A client's first has no type byte. */
function onMessages(socket: Socket, firstIsUntyped: boolean, handle: (message: Buffer) => void) {
  let [pending, lengthAt] = [Buffer.alloc(0), firstIsUntyped ? 0 : 1];
  socket.on('data', (chunk: Buffer) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= lengthAt + 4 && !socket.destroyed) {
      const end = lengthAt + pending.readInt32BE(lengthAt);
      if (pending.length < end) return;
      handle(pending.subarray(0, end));
      [pending, lengthAt] = [pending.subarray(end), 1];
    }
  });
}

/** Runs `work` against a proxy on loopback that counts what goes through it, and cuts one connection if told to. */
export async function throughProxy(
  server: TestServer,
  cut: Cut | undefined,
  work: (target) => Promise<unknown>,
) {
  const traffic = { connections: 0, statements: 0, wasCut: false, connectedAgain: false };
  const proxy = createServer({ noDelay: true }, (client) => {
    traffic.connections++;
    traffic.connectedAgain = traffic.wasCut;
    const upstream = connect({ host: server.host, port: server.port, noDelay: true });
    const end = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.on('error', end).on('close', end);
    let doomed = false;
    onMessages(client, true, (message) => {
      if ([QUERY, PARSE].includes(message[0]) && traffic.statements++ === cut?.at)
        doomed = traffic.wasCut = true;
      if (doomed && cut?.when === 'before') end();
      else upstream.write(message);
    });
    onMessages(upstream, false, (message) => {
      if (!doomed) client.write(message);
      else if (message[0] === READY) end();
    });
  }).listen(0, server.host);
  await once(proxy, 'listening');
  const { port } = proxy.address() as AddressInfo;
  try {
    await work({ ...server.target(), addresses: [{ host: server.host, port }], sslMode: 'disable' });
  } finally {
    await once(proxy.close(), 'close');
  }
  return traffic;
}
