import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { messageOf } from '../model/errors';
import { MAX_FILE_BYTES } from './limits';

export interface Decoded {
  /** Without a byte-order mark, and with `\n` for every line ending. */
  readonly text: string;
  /** Where it first is not text. */
  readonly brokenAt?: number;
}

/** Small enough to come from the pool of Buffer. */
const CHUNK_BYTES = 1024;

/** Without a mark, UTF-16 shows by the zero bytes of its ASCII characters. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function decodeBytes(bytes: Uint8Array): { text: string; valid: boolean } {
  const encoding = encodingOf(bytes);
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), valid: true };
  } catch {
    return { text: new TextDecoder(encoding).decode(bytes), valid: false };
  }
}

/** The one place where manifests, and the files they name, become text. */
export function decode(input: string | Uint8Array): Decoded {
  const decoded = typeof input === 'string' ? { text: input, valid: true } : decodeBytes(input);
  const text = decoded.text.replace(/^\uFEFF+/, '').replace(/\r\r?\n?/g, '\n');
  const brokenAt = text.search(decoded.valid ? /\0/ : /[\0\uFFFD]/);
  return brokenAt === -1 ? { text } : { text, brokenAt };
}

/** Such as "no such file or directory", without Node.js's code and path. */
export const fileTrouble = (error: unknown): string =>
  getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);

/** Reads pipes too, and stops at the limit. Throws an Error that says what is wrong. */
export function readSmallFile(path: string): string {
  const chunks = [];
  const file = openSync(path, 'r');
  try {
    for (let total = 0, size = 1; size > 0; total += size) {
      if (total > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`);
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      size = readSync(file, chunk);
      chunks.push(chunk.subarray(0, size));
    }
  } finally {
    closeSync(file);
  }
  const { text, brokenAt } = decode(Buffer.concat(chunks));
  if (brokenAt !== undefined) throw new Error('it is not UTF-8 or UTF-16 text');
  return text;
}
