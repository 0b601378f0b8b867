const CONFIDENTIAL_KEY =
  /pass(word|wd|phrase)|(secret|token|verifier|credentials?|(private|api|secret)[-_]?key)s?$/i;
const HIDDEN = '[redacted]';

export const isConfidentialKey = (key: string): boolean => CONFIDENTIAL_KEY.test(key);

/** Hides the passwords of URIs and of connection strings. */
export function redactText(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/]*:)[^\s/]+@/g, `$1${HIDDEN}@`)
    .replace(/(password=)(?:'(?:[^'\\]|\\.)*'|[^\s&]+)/gi, `$1${HIDDEN}`);
}

/** A replacer for `JSON.stringify`, which hides password-like fields at any depth. */
export function redactField(key: string, value: unknown): unknown {
  if (isConfidentialKey(key)) return HIDDEN;
  return typeof value === 'string' ? redactText(value) : value;
}
