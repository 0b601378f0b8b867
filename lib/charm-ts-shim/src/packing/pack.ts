import { createWriteStream, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import { readCharmDocuments } from '../metadata/documents';
import { charmMetaOf } from '../metadata/read';
import { type CharmFile, modeOf } from './charm-file';
import { PackingError } from './error';
import { baseOf } from './juju-files';
import { type CharmSources, layOutCharm } from './layout';
import type { Architecture } from './node-runtime';

/** What to pack, and where. */
export interface PackOptions extends CharmSources {
  /** The directory for the `.charm` file. */
  readonly outDir: string;
  /** The architecture of the machines that will run the charm. The default is `amd64`. */
  readonly arch?: Architecture;
}

const REGULAR_FILE = 0o100000;

async function writeZip(path: string, files: readonly CharmFile[]): Promise<void> {
  const zip = new ZipFile();
  for (const file of files) {
    // With a fixed time, the same sources give the same bytes.
    const options = {
      mode: REGULAR_FILE | modeOf(file),
      mtime: new Date(2000, 0, 1),
      forceDosTimestamp: true,
    };
    zip.addBuffer(Buffer.from(file.content), file.path, options);
  }
  zip.end();
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}`;
  try {
    await pipeline(zip.outputStream, createWriteStream(draft));
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/**
 * Makes the file that `juju deploy` takes, such as `web_ubuntu@24.04-amd64.charm`, with Node.js inside.
 *
 * @returns the absolute path of the file.
 */
export async function packCharm(options: PackOptions): Promise<string> {
  const { charmDir, outDir, arch = 'amd64' } = options;
  const documents = readCharmDocuments(charmDir);
  const path = resolve(outDir, `${charmMetaOf(documents).name}_${baseOf(documents)}-${arch}.charm`);
  for (const key of ['summary', 'description']) {
    if (typeof documents.metadata.content[key] !== 'string') {
      throw new PackingError(`${documents.metadata.source}: ${key}: Juju needs this key, as text`);
    }
  }
  await writeZip(path, await layOutCharm(documents, options, arch));
  return path;
}
