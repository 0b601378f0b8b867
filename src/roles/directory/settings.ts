/** The members of the directory's `group` become members of PostgreSQL's `role`. */
export interface GroupMapping {
  readonly group: string;
  readonly role: string;
}

/** An LDAP directory. The sync and the `ldap` rule of pg_hba.conf are both made from this. */
export interface DirectorySettings {
  /** `ldap://host[:port]` or `ldaps://host[:port]`, tried in turn. */
  readonly urls: readonly string[];
  /** People and groups are looked for below this entry. */
  readonly baseDn: string;
  /** Without it the search is anonymous. */
  readonly bindDn?: string;
  readonly bindPassword?: string;
  /** Upgrades `ldap://` connections to TLS before anything is sent. */
  readonly startTls?: boolean;
  /** PEM certificates to verify the directory with, in place of those that Node.js trusts. */
  readonly ca?: string;
  /** Finds one person, with `$username` for their name. By default `(uid=$username)`. */
  readonly searchFilter?: string;
  readonly groupMap: readonly GroupMapping[];
}

export const DEFAULT_SEARCH_FILTER = '(uid=$username)';
