import type { Connection, DatabaseRequest } from '../types';

/** Why a request is not served. The client sees it in `status`. */
export interface Refusal {
  readonly message: string;
  /** Whether it may pass with no change by anyone. */
  readonly transient?: boolean;
  /** What to do about it. */
  readonly resolution?: string;
}

/**
 * One request of a relation. The requested name and password are read once: after the request is served,
 * `userName` is the published name and `password` is absent.
 */
export type ClientRequest = {
  /** A v1 client's `request-id`. A v0 client has one request, without a part. */
  readonly part?: string;
} & ((DatabaseRequest & { readonly refusal?: undefined }) | { readonly refusal: Refusal });

/** What a client was last given for one request. */
export interface Published {
  readonly part?: string;
  /** The name or prefix that was asked for then. */
  readonly database: string;
  readonly userName: string;
  readonly password?: string;
  readonly prefixDatabases?: readonly string[];
}

/** What to tell a client of one request. */
export interface Answer {
  readonly part?: string;
  /** Without it, what was published stays. Give it with a refusal to keep a served client's endpoints fresh. */
  readonly connection?: Connection;
  readonly refusal?: Refusal;
}
