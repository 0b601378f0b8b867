import type { LATER_MARK, Mark } from './mark';
import type { Attributes, MembershipOptions, Setting } from './role';

/** One grant of a membership. From PostgreSQL 16, each grantor can make its own. */
export interface ObservedMembership extends MembershipOptions {
  readonly role: string;
  readonly grantor: string;
}

export interface ObservedRole {
  readonly oid: number;
  readonly name: string;
  readonly attributes: Attributes;
  /** Null where it has no password, and undefined where we may not read it. */
  readonly verifier: string | null | undefined;
  /** Absent on a stranger. */
  readonly mark?: Mark | typeof LATER_MARK;
  /** Made by a client with CREATEROLE, which keeps control of it: never ours, whatever its name or comment. */
  readonly madeByClient: boolean;
  /** Of a role made by a client: without that client, its name or comment would make it ours, or it could make such roles. */
  readonly couldPassForOurs?: boolean;
  readonly memberOf: readonly ObservedMembership[];
  readonly settings: readonly Setting[];
  /** For users and groups with a mark: the databases in which it owns objects or holds privileges. */
  readonly footprint: readonly string[];
}

export interface ObservedGrant {
  readonly grantee: string;
  readonly privilege: string;
  readonly grantable: boolean;
  /** Absent where the object's owner granted it. */
  readonly grantor?: string;
}

export interface ObservedDatabase {
  readonly name: string;
  readonly owner: string;
  readonly isTemplate: boolean;
  readonly allowsConnections: boolean;
}

/** What the whole server shares. */
export interface ObservedServer {
  /** Such as `16.4`. */
  readonly version: string;
  readonly majorVersion: number;
  /** The role that we connect as. */
  readonly operator: ObservedRole;
  readonly roles: ReadonlyMap<string, ObservedRole>;
  readonly databases: ReadonlyMap<string, ObservedDatabase>;
  /** Owners by tablespace. */
  readonly tablespaces: ReadonlyMap<string, string>;
  /** For an operator that is no superuser: the parameters that it may set. */
  readonly settable: ReadonlySet<string>;
  readonly scramIterations: number;
}

/** The superuser that `initdb` made. */
export const BOOTSTRAP_OID = 10;

/** An object inside a database. */
export interface ObjectName {
  /** The word that ALTER takes, such as `TABLE` or `LARGE OBJECT`. */
  readonly type: string;
  /** Qualified and quoted by the server. */
  readonly identity: string;
}

export interface ObservedObject extends ObjectName {
  readonly owner: string;
  /** Of a schema, table, view or sequence: as stored, for matching a client's permissions. */
  readonly schema: string | null;
  readonly name: string | null;
  /** Part of an extension or of an administrator's tooling: neither its owner nor its rights are ours. */
  readonly foreign: boolean;
  /** A sequence that belongs to a column, and changes owner with its table. */
  readonly follows: boolean;
  readonly grants: readonly ObservedGrant[];
}

export type DefaultPrivilegeTarget = 'TABLES' | 'SEQUENCES' | 'SCHEMAS' | 'FUNCTIONS' | 'TYPES';

export interface ObservedDefaultPrivilege extends ObservedGrant {
  readonly creator: string;
  readonly on: DefaultPrivilegeTarget;
  readonly schema: string | null;
}

export interface GuardedFunction extends ObjectName {
  readonly name: string;
  readonly owner: string;
  readonly ofSetUser: boolean;
  readonly grants: readonly ObservedGrant[];
}

/** What REASSIGN OWNED and DROP OWNED do not deal with as they should, each with the `oid` of the role that has it. */
export interface Belongings {
  /** What only a superuser may own, or what would lend a superuser's power to its next owner. */
  readonly privileged: readonly (ObjectName & { readonly oid: number })[];
  /** Privileges from another than the object's owner, which only that grantor can revoke. */
  readonly delegated: readonly (ObjectName & {
    readonly oid: number;
    readonly privilege: string;
    readonly grantor: string;
  })[];
}

/** What is inside one database. */
export interface ObservedContents {
  readonly owner: string;
  /** On the database itself. */
  readonly grants: readonly ObservedGrant[];
  readonly objects: readonly ObservedObject[];
  readonly defaultPrivileges: readonly ObservedDefaultPrivilege[];
  /** The backup and `set_user` functions that exist here. */
  readonly guardedFunctions: readonly GuardedFunction[];
  /** Those of our own functions that are here, and current. */
  readonly helpers: readonly string[];
}
