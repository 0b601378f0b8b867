import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import type { Connection } from 'pg';
import type { Server } from './server';

const MECHANISM = 'SCRAM-SHA-256';
/** As in node-postgres: a server must not be able to keep us hashing. */
const MOST_ITERATIONS = 100_000;

interface SaslConnection extends Connection {
  sendSASLInitialResponseMessage(mechanism: string, response: string): void;
  sendSCRAMClientFinalMessage(response: string): void;
}

/** The salted passwords of each server, by salt and iteration count. */
const saltedPasswords = new WeakMap<Server, Map<string, Buffer>>();

const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

function saltedPassword(server: Server, password: string, salt: string, iterations: number): Buffer {
  const known = saltedPasswords.get(server) ?? new Map<string, Buffer>();
  const key = `${iterations} ${salt} ${password}`;
  const salted =
    known.get(key) ?? pbkdf2Sync(password, Buffer.from(salt, 'base64'), iterations, 32, 'sha256');
  saltedPasswords.set(server, known.set(key, salted));
  return salted;
}

/**
 * Answers SCRAM (RFC 5802) in place of node-postgres, which stretches the password anew for each connection and
 * so spends a third of the time that connecting takes. Passwords that need SASLprep are left to it.
 */
export function takeOverScram(pgConnection: Connection, server: Server): void {
  const { password = '' } = server;
  if (!/^[ -~]+$/.test(password)) return;
  const connection = pgConnection as SaslConnection;
  const clientNonce = randomBytes(18).toString('base64');
  const clientFirst = `n=,r=${clientNonce}`;
  let expectedFinal: string | undefined;

  const fail = (why: string): boolean => connection.emit('error', new Error(`SCRAM failed: ${why}`));
  const answer = (event: string, listener: (message: { data: string }) => void): void => {
    connection.removeAllListeners(event).once(event, listener);
  };
  answer('authenticationSASL', () =>
    connection.sendSASLInitialResponseMessage(MECHANISM, `n,,${clientFirst}`),
  );
  answer('authenticationSASLContinue', ({ data: serverFirst }) => {
    const [, nonce = '', salt = '', count] = /^r=([^,]+),s=([^,]+),i=([1-9]\d*)$/.exec(serverFirst) ?? [];
    if (!nonce.startsWith(clientNonce) || nonce === clientNonce || Number(count) > MOST_ITERATIONS) {
      fail(`the challenge is malformed, or asks for over ${MOST_ITERATIONS} iterations`);
      return;
    }
    const salted = saltedPassword(server, password, salt, Number(count));
    const clientKey = hmac(salted, 'Client Key');
    const clientFinal = `c=biws,r=${nonce}`;
    const transcript = `${clientFirst},${serverFirst},${clientFinal}`;
    const signature = hmac(createHash('sha256').update(clientKey).digest(), transcript);
    const proof = Buffer.from(clientKey.map((byte, index) => byte ^ signature.readUInt8(index)));
    expectedFinal = `v=${hmac(hmac(salted, 'Server Key'), transcript).toString('base64')}`;
    connection.sendSCRAMClientFinalMessage(`${clientFinal},p=${proof.toString('base64')}`);
  });
  answer('authenticationSASLFinal', ({ data }) => {
    if (data !== expectedFinal) fail('the server does not know the password');
  });
}
