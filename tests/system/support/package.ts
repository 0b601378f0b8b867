import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const checkout = join(__dirname, '../../..');

/** Copies the checkout's files, without what git ignores, as a fresh clone would have them. */
export function copyCheckout(destination: string): string {
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: checkout,
    encoding: 'utf8',
  });
  for (const file of listed.split('\0').filter((name) => name && existsSync(join(checkout, name)))) {
    mkdirSync(dirname(join(destination, file)), { recursive: true });
    cpSync(join(checkout, file), join(destination, file));
  }
  return destination;
}

/** The tarball that `npm pack` makes of a fresh copy of the checkout, written into `destination`. */
export function installedPackageTarball(destination: string): string {
  const copy = copyCheckout(mkdtempSync(join(tmpdir(), 'charmed-roles-pack-')));
  const npm = (...args: string[]) =>
    execFileSync('npm', args, { cwd: copy, encoding: 'utf8', stdio: 'pipe' });
  try {
    npm('ci', '--ignore-scripts', '--prefer-offline');
    return join(destination, npm('pack', '--pack-destination', destination).trim().split('\n').at(-1)!);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
