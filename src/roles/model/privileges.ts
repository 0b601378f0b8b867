/** What a database's `_dml` role has on each kind of object. */
export const DML_PRIVILEGES = {
  SCHEMA: ['USAGE'],
  TABLE: ['SELECT', 'INSERT', 'UPDATE', 'DELETE'],
  SEQUENCE: ['USAGE', 'SELECT', 'UPDATE'],
} as const;

/** What ALL means on every supported version. */
export const ALL_PRIVILEGES = {
  DATABASE: ['CONNECT', 'CREATE', 'TEMPORARY'],
  SCHEMA: ['USAGE', 'CREATE'],
  TABLE: ['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'REFERENCES', 'TRIGGER'],
  SEQUENCE: ['USAGE', 'SELECT', 'UPDATE'],
} as const;

export type GrantType = keyof typeof DML_PRIVILEGES;

/** The word that GRANT takes for an object, if it is one on which we grant anything. */
export function grantType(alterWord: string): GrantType | undefined {
  if (alterWord === 'SCHEMA' || alterWord === 'SEQUENCE') return alterWord;
  return /(TABLE|VIEW)$/.test(alterWord) ? 'TABLE' : undefined;
}
