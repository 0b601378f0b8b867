import {
  closeSync,
  fchownSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

export function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    // ESRCH: a file under /proc whose process ended while it was open.
    if (['ENOENT', 'ENOTDIR', 'ESRCH'].includes((error as NodeJS.ErrnoException).code ?? ''))
      return undefined;
    throw error;
  }
}

/** Replaces the file at once, if it differs, and says whether it did. With an owner, it is private to them. */
export function writeIfChanged(path: string, text: string, owner?: Owner): boolean {
  if (readIfPresent(path) === text) return false;
  const temporary = `${path}.new`;
  rmSync(temporary, { force: true });
  // Exclusive, so that root follows no link in a directory of the server's user.
  const file = openSync(temporary, 'wx', owner ? 0o600 : 0o644);
  try {
    if (owner) fchownSync(file, owner.uid, owner.gid);
    writeFileSync(file, text);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  renameSync(temporary, path);
  return true;
}
