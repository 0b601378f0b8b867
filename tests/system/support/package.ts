import { spawn, execFileSync, type SpawnOptions } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CHECKOUT } from '../../support/charm';

const CACHE = join(CHECKOUT, '.cache');
const WORK_COPY = join(CACHE, 'packing', 'copy');
const PRODUCTS = join(CACHE, 'packing', 'products');

export const HOST_ARCH = process.arch === 'arm64' ? 'arm64' : 'amd64';

/** Ours, less what `npm run` has added: its settings, and the checkout's programs. Node.js is downloaded once. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry$)/.test(name)),
  ),
  PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
  XDG_CACHE_HOME: CACHE,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
};

/** Runs a program to its end, while this process goes on serving. */
export async function attempt(cwd: string, [program, ...args]: string[], options: SpawnOptions = {}) {
  const child = spawn(program, args, { cwd, env: USER_ENV, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const [stdout, stderr] = await Promise.all([
    text(child.stdout!),
    text(child.stderr!),
    once(child, 'close'),
  ]);
  return { code: child.exitCode, stdout: stdout.trim(), stderr };
}

/** As `attempt`, but gives the output, and rejects if the program fails. */
export async function run(cwd: string, command: string[], options?: SpawnOptions): Promise<string> {
  const { code, stdout, stderr } = await attempt(cwd, command, options);
  if (code !== 0) throw new Error(`${command.join(' ')} failed:\n${stdout}\n${stderr}`);
  return stdout;
}

function checkoutFiles(): string[] {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const names = execFileSync('git', listing, { cwd: CHECKOUT, encoding: 'utf8' }).split('\0');
  return names.filter((name) => name && fs.existsSync(join(CHECKOUT, name))).sort();
}

/** Copies the checkout's files, without what git ignores, as a fresh clone would have them. */
export function copyCheckout(destination: string): string {
  for (const file of checkoutFiles()) fs.cpSync(join(CHECKOUT, file), join(destination, file));
  return destination;
}

function sourceDigest(): string {
  const hash = createHash('sha256');
  for (const file of checkoutFiles().filter((name) => !name.startsWith('tests/'))) {
    hash.update(`\0${file}\0`).update(fs.readFileSync(join(CHECKOUT, file)));
  }
  return hash.digest('hex');
}

let isCurrent = false;

/** A copy of the checkout to pack in. It, and what was packed, last for as long as the sources stay the same. */
export function workCopy(): string {
  if (isCurrent) return WORK_COPY;
  const [stamp, digest] = [join(PRODUCTS, 'sources.sha256'), sourceDigest()];
  if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== digest) {
    fs.rmSync(PRODUCTS, { recursive: true, force: true });
    for (const directory of [PRODUCTS, WORK_COPY]) fs.mkdirSync(directory, { recursive: true });
    for (const name of fs.readdirSync(WORK_COPY)) {
      if (name !== 'node_modules') fs.rmSync(join(WORK_COPY, name), { recursive: true });
    }
    copyCheckout(WORK_COPY);
    fs.writeFileSync(stamp, digest);
  }
  isCurrent = true;
  return WORK_COPY;
}

/** `make` gives the path of the file that it made in the work copy. */
async function product(kind: string, make: (copy: string) => Promise<string>): Promise<string> {
  const copy = workCopy();
  const folder = join(PRODUCTS, kind);
  fs.mkdirSync(folder, { recursive: true });
  if (fs.readdirSync(folder).length === 0) {
    const file = await make(copy);
    fs.renameSync(file, join(folder, basename(file)));
  }
  return join(folder, fs.readdirSync(folder)[0]);
}

/** The file that `npm run pack:charm` writes. */
export const packedCharm = (arch: 'amd64' | 'arm64' = HOST_ARCH) =>
  product(arch, async (copy) => {
    await run(copy, ['npm', 'run', 'pack:charm', ...(arch === 'amd64' ? [] : ['--', '--arch', arch])]);
    return join(copy, 'dist', `postgresql-roles_ubuntu@24.04-${arch}.charm`);
  });

/** The tarball that `npm pack` writes, where an earlier build has left a file whose source is gone. */
export const packageTarball = () =>
  product('tarball', async (copy) => {
    await run(copy, ['node', 'scripts/install.js']);
    fs.mkdirSync(join(copy, 'dist/src'), { recursive: true });
    fs.writeFileSync(join(copy, 'dist/src/stale.js'), '');
    return join(copy, (await run(copy, ['npm', 'pack'])).split('\n').at(-1)!);
  });
