import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PackingError } from './error';

/** One file of a built charm. Its path is relative to the charm's root, with `/` between the parts. */
export interface CharmFile {
  readonly path: string;
  readonly content: string | Buffer;
  readonly executable?: boolean;
}

export const modeOf = (file: CharmFile): number => (file.executable ? 0o755 : 0o644);

/** A file, or all files of a directory, to be put at `path`. Links are followed. */
export function filesFrom(source: string, path: string): CharmFile[] {
  const stats = statSync(source, { throwIfNoEntry: false });
  if (!stats) throw new PackingError(`${source} does not exist`);
  if (!stats.isDirectory())
    return [{ path, content: readFileSync(source), executable: (stats.mode & 0o100) !== 0 }];
  return readdirSync(source)
    .sort()
    .flatMap((name) => filesFrom(join(source, name), `${path}/${name}`));
}

export function checkPaths(files: readonly CharmFile[]): void {
  const paths = new Set<string>();
  for (const { path } of files) {
    if (path.split(/[/\\]/).some((part) => ['', '.', '..'].includes(part))) {
      throw new PackingError(`"${path}" is not a plain path within the charm, such as templates/app.conf`);
    }
    if (paths.has(path)) throw new PackingError(`the charm would have two files at ${path}`);
    paths.add(path);
  }
}
