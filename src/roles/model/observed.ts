import type { LATER_MARK, Mark } from './mark';
import type { CommentedRole } from './mark-copies';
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
  /** Someone has replaced the comment, and `mark` comes from its copy. */
  readonly markIsLost: boolean;
  /** The comment without the mark. Empty where there is none. */
  readonly comment: string;
  /** Made by a client with CREATEROLE, which keeps control of it: never ours, whatever its name or comment. */
  readonly madeByClient: boolean;
  /**
   * Set on a role that a client made, if it would pass for ours once that client is gone, or could make roles that do.
   */
  readonly couldPassForOurs?: boolean;
  readonly memberOf: readonly ObservedMembership[];
  readonly settings: readonly Setting[];
  /** For users and groups with a mark: the databases in which it owns objects or holds privileges. */
  readonly usedDatabases: readonly string[];
  /** For users and groups with a mark: whether a row security policy names the role. */
  readonly isInPolicies: boolean;
}

export interface ObservedGrant {
  readonly grantee: string;
  readonly privilege: string;
  readonly grantable: boolean;
  /** Absent where the object's owner granted it. */
  readonly grantor?: string;
}

export interface ObservedDatabase {
  readonly oid: number;
  readonly name: string;
  readonly owner: string;
  readonly isTemplate: boolean;
  readonly allowsConnections: boolean;
  /** -1 for none, and -2 for a database whose DROP was cut short. */
  readonly connectionLimit: number;
  readonly grants: readonly ObservedGrant[];
}

/** A prepared transaction outlives its session, and keeps its locks. */
export interface PreparedTransaction {
  readonly id: string;
  /** The name that it was given, which may be in any encoding, as hexadecimal bytes. */
  readonly hexName: string;
  readonly owner: string;
  readonly database: string;
  /** It has changed a role, or a role's settings or memberships. */
  readonly altersRoles: boolean;
  /** The roles that cannot be dropped, or give away a table, while it lasts. */
  readonly holdsUp: readonly string[];
}

/** What the whole server shares. */
export interface ObservedServer {
  /** Such as `16.4`. */
  readonly version: string;
  readonly majorVersion: number;
  /** The role that we connect as. */
  readonly operator: ObservedRole;
  readonly roles: ReadonlyMap<string, ObservedRole>;
  /** Every role's comment as it is stored. */
  readonly comments: readonly CommentedRole[];
  readonly databases: ReadonlyMap<string, ObservedDatabase>;
  /** Owners by tablespace. */
  readonly tablespaces: ReadonlyMap<string, string>;
  /** For an operator that is no superuser: the parameters that it may set. */
  readonly settable: ReadonlySet<string>;
  readonly scramIterations: number;
  /** By the server's clock, such as `2030-01-31`. */
  readonly today: string;
  readonly hasPreparedTransactions: boolean;
}

/** Stands for whoever owns the database. It owns the schema `public` of a new one. */
export const DATABASE_OWNER = 'pg_database_owner';

/** The superuser that `initdb` made. */
export const BOOTSTRAP_OID = 10;

/** An object inside a database. */
export interface ObjectName {
  /** The word that ALTER takes, such as `TABLE` or `LARGE OBJECT`. */
  readonly type: string;
  /** Qualified and quoted by the server. */
  readonly identity: string;
}

/** Policies bind a table's owner only where they are `forced`. */
export type RowSecurity = 'off' | 'on' | 'forced';

export interface ObservedObject extends ObjectName {
  readonly oid: number;
  readonly owner: string;
  /** The schema that it is in, or that it is. */
  readonly schema: string | null;
  /** Of a schema, table, view or sequence, as stored. */
  readonly name: string | null;
  /** It is part of an extension, of PgBouncer's set-up or of Charmed PostgreSQL's: neither its owner nor its rights are ours. */
  readonly foreign: boolean;
  /** Made by a superuser, it reaches beyond the database, as a function in C or a foreign table does. */
  readonly privileged: boolean;
  readonly rowSecurity: RowSecurity;
  /** Of a sequence that belongs to a column: the table that it changes owner with. */
  readonly follows: number | null;
  readonly grants: readonly ObservedGrant[];
}

/** An object that has nothing special about it. */
export const ORDINARY_OBJECT = {
  name: null,
  foreign: false,
  privileged: false,
  rowSecurity: 'off',
  follows: null,
} as const satisfies Partial<ObservedObject>;

/** A view or rule reads and writes a relation with the rights of its own owner. */
export interface RelationUse {
  readonly user: number;
  readonly used: number;
  /** Whether the user's owner has the rights of the used relation's owner, or bypasses row security. */
  readonly owns: boolean;
  /** The privileges that the user's owner has on the used relation. */
  readonly held: readonly string[];
  /** The user is a table with a rule or has column grants, so its plain grants do not say what others can do through it. */
  readonly isOpaque: boolean;
  readonly isPublic: boolean;
  readonly rowSecurity: RowSecurity;
  /** The policies of the used relation treat the user's owner differently from others. */
  readonly isSingledOut: boolean;
}

/** A relation needs a function, a domain or a partition, whose owner can make it run any code. */
export interface Dependency {
  readonly relation: number;
  readonly on: number;
  /** The code runs as the relation's owner, as that of an index or a materialized view does. */
  readonly runsAsOwner: boolean;
}

export interface ObservedRoutine {
  readonly oid: number;
  readonly name: string;
  /** It is SECURITY DEFINER or serves an event trigger, so it runs with other rights than its caller's or its author's. */
  readonly crossesRoles: boolean;
  readonly source: string;
}

/** What decides whether a change of owner changes who can do what. */
export interface Wiring {
  readonly uses: readonly RelationUse[];
  readonly dependencies: readonly Dependency[];
  /** Empty where no routine `crossesRoles`. */
  readonly routines: readonly ObservedRoutine[];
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
  /** Those whose grants `pg_dump` leaves out. */
  readonly initialGrantees: readonly string[];
  readonly grants: readonly ObservedGrant[];
}

/** A privilege that a role holds, or has passed on. */
export interface HeldPrivilege extends ObjectName {
  readonly privilege: string;
  readonly grantee: string;
  readonly grantor: string;
  /** Whether the operator may revoke it. */
  readonly isRevocable: boolean;
}

export interface ObservedPolicy {
  readonly name: string;
  readonly table: string;
  readonly tableOwner: string;
  readonly roles: readonly string[];
}

/** What roles that are being removed have in one database, and REASSIGN OWNED and DROP OWNED alone would mishandle. */
export interface Belongings {
  /** The roles that own any object here. */
  readonly owners: readonly string[];
  /** What only a superuser may own, or what would lend a superuser's power to its next owner. */
  readonly privileged: readonly (ObjectName & { readonly owner: string })[];
  /** The privileges that do not come from their object's owner, and those that the operator may not revoke. */
  readonly privileges: readonly HeldPrivilege[];
  readonly policies: readonly ObservedPolicy[];
  /** What goes with a role, or no longer works as it did. */
  readonly arrangements: readonly {
    readonly role: string;
    readonly kind: 'default privileges' | 'user mapping' | 'schema' | 'replication slot';
    /** The grantee, foreign server, schema or slot. */
    readonly name: string;
  }[];
}

/** What is inside one database. */
export interface ObservedContents {
  readonly owner: string;
  /** On the database itself. */
  readonly grants: readonly ObservedGrant[];
  /** While PUBLIC has rights on the database: the roles that own, hold or are named by anything in it. */
  readonly users: readonly string[];
  readonly objects: readonly ObservedObject[];
  readonly defaultPrivileges: readonly ObservedDefaultPrivilege[];
  /** The backup and `set_user` functions that exist here. */
  readonly guardedFunctions: readonly GuardedFunction[];
  /** Those of our own functions that are here, and current. */
  readonly helpers: readonly string[];
}
