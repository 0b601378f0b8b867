export interface Address {
  /** A host name, an IP address, or the directory of a Unix socket. */
  readonly host: string;
  readonly port: number;
  /** Dialled in place of `host`, which is then only the name on the certificate and in the password file. */
  readonly ip?: string;
}

export type SslMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** Where a server is and how to log in. With several addresses, the primary among them is used. */
export interface Server {
  readonly addresses: readonly Address[];
  readonly user: string;
  readonly password?: string;
  /** A file in the format of `.pgpass`, for when there is no `password`. */
  readonly passwordFile?: string;
  /** Used only where `postgres` is closed to this user. */
  readonly database?: string;
  /** By default `prefer`. */
  readonly sslMode?: SslMode;
  /** PEM texts. */
  readonly ssl?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
  /** Binds a SCRAM login to the TLS connection. By default `prefer`. */
  readonly channelBinding?: 'disable' | 'prefer' | 'require';
  /** By default 10 seconds. */
  readonly connectTimeoutMs?: number;
}
