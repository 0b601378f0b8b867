/** PostgreSQL 15 skips a line with a token of 10240 bytes. */
const MAX_TOKEN_BYTES = 10_000;

/** Quotes make `all`, `+group`, `@file`, commas, spaces and `#` plain text. */
export const quote = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** Why no token of pg_hba.conf can hold this text, if so. */
export function tokenFault(text: string): string | undefined {
  if (/[\0\n\r\p{Surrogate}]/u.test(text)) return 'holds a line break, a NUL or a broken character';
  return Buffer.byteLength(text) > MAX_TOKEN_BYTES ? `is longer than ${MAX_TOKEN_BYTES} bytes` : undefined;
}

/** Why no rule can name this user, if so. */
export function userFault(name: string): string | undefined {
  if (name === '') return 'is empty';
  if (name.startsWith('/')) return 'starts with "/", which PostgreSQL 16 reads as a regular expression';
  return tokenFault(name);
}
