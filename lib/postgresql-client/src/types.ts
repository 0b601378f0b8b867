/** Privileges on one object of the requested database. */
export interface Permission {
  /** Such as `TABLE`. */
  readonly resourceType: string;
  readonly resourceName: string;
  readonly privileges: readonly string[];
}

/** What a client asks for. */
export interface DatabaseRequest {
  /** A name, or a prefix followed by `*`. */
  readonly database: string;
  /** A comma list, such as `CREATEDB,charmed_read`. */
  readonly extraRoles?: string;
  /** Asks for a role with only its `extraRoles` and `permissions`, in place of the database's own user. */
  readonly entityType?: 'USER' | 'GROUP';
  readonly permissions?: readonly Permission[];
  /** In place of a generated name. */
  readonly userName?: string;
  /** In place of a generated password. Needs `userName`. */
  readonly password?: string;
}

/** How to reach a database and log in. */
export interface Connection {
  /** The user's name, or the entity's. */
  readonly userName: string;
  /** A group has none. */
  readonly password?: string;
  /** The primary, as `host:port`. */
  readonly endpoints: readonly string[];
  /** The replicas, as `host:port`. */
  readonly readOnlyEndpoints?: readonly string[];
  /** A `postgresql://` URI, with the password. */
  readonly uris?: string;
  readonly readOnlyUris?: string;
  readonly tls?: boolean;
  /** PEM certificates to verify the server with. */
  readonly tlsCa?: string;
  /** The server's version. */
  readonly version?: string;
  /** For a request with a prefix: the databases that match it. */
  readonly prefixDatabases?: readonly string[];
}

/** What a provider says of a request. Codes 1xxx inform, 4xxx pass by themselves, and 5xxx need a change. */
export interface ProviderStatus {
  readonly code: number;
  readonly message: string;
  readonly resolution: string;
}
