import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, RolesError } from '../model/errors';
import { quoted } from '../model/names';
import { toKeywords } from './connection-string';
import type { Environment, Keywords } from './keywords';
import type { Server } from './server';

const SYSTEM_ROOTS = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

function read(what: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new RolesError(`cannot read ${what}: ${messageOf(error)}`);
  }
}

/** The path of a file in the home directory, if it is there. */
export function inHome(env: Environment, name: string): string | undefined {
  return env.HOME && existsSync(join(env.HOME, name)) ? join(env.HOME, name) : undefined;
}

function systemRoots(env: Environment): string {
  const path = env.SSL_CERT_FILE ?? SYSTEM_ROOTS.find((candidate) => existsSync(candidate));
  if (path === undefined) throw new RolesError('sslrootcert=system finds no certificates: set SSL_CERT_FILE');
  return path;
}

/** The certificates that the keywords name, or else those in `~/.postgresql`. */
export function readCertificates(keywords: Keywords, env: Environment): Server['ssl'] {
  const { sslrootcert = inHome(env, '.postgresql/root.crt') } = keywords;
  const { sslcert = inHome(env, '.postgresql/postgresql.crt') } = keywords;
  const { sslkey = inHome(env, '.postgresql/postgresql.key') } = keywords;
  const root = sslrootcert === 'system' ? systemRoots(env) : sslrootcert;
  const authority = root === undefined ? undefined : { ca: read('sslrootcert', root) };
  if (sslcert === undefined) return authority;
  if (sslkey === undefined) throw new RolesError(`the certificate ${sslcert} needs its key: set sslkey`);
  return { ...authority, cert: read('sslcert', sslcert), key: read('sslkey', sslkey) };
}

/** One section of the connection service file. */
export function readService(name: string, env: Environment): Keywords {
  const paths = [
    env.PGSERVICEFILE ?? inHome(env, '.pg_service.conf'),
    env.PGSYSCONFDIR && join(env.PGSYSCONFDIR, 'pg_service.conf'),
  ];
  for (const path of paths) {
    const sections = path ? read('the service file', path).split(/^[ \t]*\[/m) : [];
    const section = sections.slice(1).find((text) => text.startsWith(`${name}]`));
    if (section === undefined) continue;
    const lines = section.matchAll(/^[ \t]*(\w+)=(.*)$/gm);
    return toKeywords(Array.from(lines, ([, keyword = '', value = '']) => [keyword, value.trimEnd()]));
  }
  throw new RolesError(`no service file defines the service ${quoted(name)}`);
}
