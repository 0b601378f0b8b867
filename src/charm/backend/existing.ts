import { isSocket } from '../../roles/connection/address';
import { resolveServer } from '../../roles/connection/resolve';
import type { Server } from '../../roles/connection/server';
import { RolesError } from '../../roles/model/errors';
import { Unavailable, type RolesCharm, type Trouble } from '../context';
import { readGranted } from '../user-secret';
import type { Backend } from './backend';
import { ingressOf } from './ingress';

/** A hook holds a machine-wide lock while it waits. */
const CONNECT_LIMIT_MS = 5_000;

function serverOf(uri: string, ca: string | undefined): Server {
  const server = { connectTimeoutMs: CONNECT_LIMIT_MS, ...resolveServer(uri, {}) };
  if (!ca) return server;
  if (!ca.includes('-----BEGIN CERTIFICATE-----'))
    throw new RolesError('its "tls-ca" holds no PEM certificate');
  return {
    ...server,
    sslMode: server.sslMode === 'verify-ca' ? 'verify-ca' : 'verify-full',
    ssl: { ...server.ssl, ca },
  };
}

/** What has been given for the charm's own server, and so has no effect. */
function unusedInputs(charm: RolesCharm): Trouble[] {
  const messages: string[] = [];
  if (charm.config.settings.trim() !== '')
    messages.push(
      "settings is only for the charm's own server: clear it, and set them on the existing server",
    );
  if (charm.endpoint('certificates').relation)
    messages.push(
      "certificates is only for the charm's own server: remove the relation, and put the CA in the server secret",
    );
  return messages.map((message) => ({ status: 'blocked', message }));
}

/** The server that the `server` secret names. The inputs that it leaves unused change only in hooks that `maintain`. */
export function existingBackend(charm: RolesCharm, secretId: string, maintain: boolean): Backend {
  const content = readGranted(charm, secretId);
  if (!content) {
    throw new Unavailable(
      'blocked',
      `cannot read the server secret: run "juju grant-secret ${secretId} ${charm.app.name}"`,
    );
  }
  try {
    if (!content.uri?.trim()) throw new RolesError('it has no key "uri"');
    return {
      // Juju's keys need three characters, so `ca` is read only in case a later Juju allows it.
      server: serverOf(content.uri.trim(), content['tls-ca'] ?? content.ca),
      troubles: maintain ? unusedInputs(charm) : undefined,
      clientAddress: (address, relation) =>
        isSocket(address) ? { ...address, host: ingressOf(relation.network) } : address,
    };
  } catch (error) {
    if (!(error instanceof RolesError)) throw error;
    throw new Unavailable('blocked', `mend the server secret with "juju update-secret": ${error.message}`);
  }
}
