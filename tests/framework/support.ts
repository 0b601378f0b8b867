import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const made: string[] = [];

afterAll(() => {
  for (const dir of made) rmSync(dir, { recursive: true, force: true });
});

/** A directory with these files, outside the checkout, that goes when the test file ends. */
export function directoryWith(files: Record<string, string | Buffer> = {}): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "framework test's-")));
  made.push(dir);
  for (const [name, content] of Object.entries(files)) {
    const path = join(dir, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
  }
  return dir;
}

/** What the unit agent sets for every hook. */
export const hookEnvironment = (path: string) => ({
  JUJU_DISPATCH_PATH: path,
  JUJU_UNIT_NAME: 'web/0',
  JUJU_MODEL_NAME: 'test',
  JUJU_MODEL_UUID: '11111111-2222-4333-8444-555555555555',
  JUJU_VERSION: '3.6.14',
});
