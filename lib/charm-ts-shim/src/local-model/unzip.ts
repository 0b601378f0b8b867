import { createWriteStream, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { openPromise } from 'yauzl';

const FILE_TYPE = 0o170000;
const SYMLINK = 0o120000;

/** Unpacks a `.charm` file. Like Juju, it keeps modes, and makes only the files under `hooks/` executable. */
export async function unzip(archive: string, into: string): Promise<void> {
  const zip = await openPromise(archive);
  const links = new Map<string, string>();
  // yauzl refuses names that are absolute or hold `..`.
  for await (const entry of zip.eachEntry()) {
    const path = join(into, entry.fileName);
    const mode = entry.externalFileAttributes >>> 16;
    const isDirectory = entry.fileName.endsWith('/');
    mkdirSync(isDirectory ? path : dirname(path), { recursive: true });
    if (isDirectory) continue;
    const content = await zip.openReadStreamPromise(entry);
    if ((mode & FILE_TYPE) === SYMLINK) links.set(path, await text(content));
    else {
      const executable = entry.fileName.startsWith('hooks/') ? 0o100 : 0;
      await pipeline(content, createWriteStream(path, { mode: (mode & 0o777 || 0o644) | executable }));
    }
  }
  // Links come last, so that nothing is written through one.
  for (const [path, target] of links) {
    if (!resolve(dirname(path), target).startsWith(into + sep)) {
      throw new Error(`symlink "${path.slice(into.length + 1)}" links out of the charm`);
    }
    symlinkSync(target, path);
  }
}
