export const NO_LOGINS = { pgbouncerAuthUsers: [], pooledUsers: [], md5Users: [] };

/** Texts that mean something to pg_hba.conf. */
export const AWKWARD = [
  'all',
  '+relation_access',
  '@pg_ident.conf',
  'a,b',
  'a b',
  'a\tb',
  '"',
  '""a"',
  'a#b',
  'a\\',
  "é'😀",
];
