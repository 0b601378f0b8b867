import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ManifestError, parseManifest } from '../../src/roles/manifest';

export const SCRAM = `SCRAM-SHA-256$4096:${'c2FsdA=='}$${'A'.repeat(43)}=:${'B'.repeat(43)}=`;
export const MD5 = `md5${'0123456789abcdef'.repeat(2)}`;

export const parse = (input: string | Uint8Array, env = {}) => parseManifest(input, { file: 'm.yaml', env });

/** A manifest whose one role, `a`, has these lines. The first is line 3. */
export const withRole = (...lines: string[]) =>
  `roles:\n  - name: a\n${lines.map((line) => `    ${line}\n`).join('')}`;

export const roleOf = (...lines: string[]) => parse(withRole(...lines)).roles![0]!;

export function errorOf(read: () => unknown): ManifestError {
  try {
    read();
  } catch (error) {
    if (error instanceof ManifestError) return error;
    throw error;
  }
  throw new Error('It was accepted.');
}

export const refusal = (input: string | Uint8Array) => errorOf(() => parse(input)).message;

/** Gives a function that saves a file and gives its path. */
export function useFiles() {
  let directory: string;
  beforeAll(() => (directory = mkdtempSync(join(tmpdir(), 'manifest-'))));
  afterAll(() => rmSync(directory, { recursive: true }));
  return (name: string, content: string | Uint8Array) => {
    writeFileSync(join(directory, name), content);
    return join(directory, name);
  };
}

export const utf16be = (text: string) => Buffer.from(text, 'utf16le').swap16();

export const ENCODINGS: [string, (text: string) => string | Uint8Array][] = [
  ['a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16BE', (text) => utf16be(`\uFEFF${text}`)],
  ['UTF-16LE without a mark', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16BE without a mark', utf16be],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['no last newline', (text) => text.trimEnd()],
  ['blank lines at the end', (text) => `${text}\n\n`],
];

/** `FUZZ_RUNS` and `FUZZ_SEED` make a run longer or different. */
export const fuzzing = (runs: number) => ({
  numRuns: Number(process.env.FUZZ_RUNS ?? runs),
  seed: Number(process.env.FUZZ_SEED ?? 1),
});
