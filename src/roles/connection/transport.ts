import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { isSocket, socketPath } from './address';
import type { Address, Server } from './server';

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
const KEEPALIVE_AFTER_MS = 10_000;

/** Whether to ask for TLS, and whether to go on when the server has none. */
export type Encryption = 'none' | 'if-offered' | 'required';

/** One connection, up to where PostgreSQL's own messages begin. It asks for TLS and goes on without, as libpq does. */
export class Transport {
  socket: Socket;
  /** True from when the server agrees to TLS, so also when the handshake then fails. */
  tls = false;
  reached = false;

  constructor(
    private readonly server: Server,
    private readonly address: Address,
  ) {
    const { host, ip = host, port } = address;
    this.socket = isSocket(address)
      ? connect(socketPath(address))
      : connect({
          host: ip,
          port,
          noDelay: true,
          keepAlive: true,
          keepAliveInitialDelay: KEEPALIVE_AFTER_MS,
        });
    this.socket.on('error', () => undefined);
  }

  async open(encryption: Encryption): Promise<void> {
    await once(this.socket, 'connect');
    this.reached = true;
    if (encryption === 'none') return;
    this.tls = await this.offersTls();
    if (this.tls) await this.handshake();
    else if (encryption === 'required') {
      throw new Error(`the server has no TLS, and sslmode is ${String(this.server.sslMode)}`);
    }
  }

  private async offersTls(): Promise<boolean> {
    const answer = await new Promise<string>((resolve, reject) => {
      this.socket.once('data', (data) => resolve(data.toString('latin1')));
      this.socket.once('error', reject);
      this.socket.once('close', () => reject(new Error('the server closed the connection')));
      this.socket.write(SSL_REQUEST);
    });
    // Anything beyond the one byte would be unauthenticated, so it is neither used nor shown.
    if (answer !== 'S' && answer !== 'N') throw new Error('it does not answer as a PostgreSQL server does');
    return answer === 'S';
  }

  private async handshake(): Promise<void> {
    const tls = await import('node:tls');
    if (this.socket.destroyed) throw new Error('the server closed the connection');
    const { ssl, sslMode } = this.server;
    const { host } = this.address;
    this.socket = tls.connect({
      ...ssl,
      socket: this.socket,
      host,
      servername: isIP(host) ? undefined : host,
      // As in libpq, a root certificate is heeded in every mode.
      rejectUnauthorized: Boolean(ssl?.ca),
      checkServerIdentity: sslMode === 'verify-full' ? tls.checkServerIdentity : () => undefined,
    });
    this.socket.on('error', () => undefined);
    await once(this.socket, 'secureConnect');
  }
}
