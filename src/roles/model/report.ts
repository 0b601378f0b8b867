import type { Step } from './steps';

/** What a change or a problem is about. */
export type Subject =
  | { readonly kind: 'server' }
  | { readonly kind: 'database'; readonly name: string }
  | { readonly kind: 'role'; readonly name: string }
  | { readonly kind: 'relation'; readonly id: number; readonly part?: string }
  | { readonly kind: 'directory' };

/** Steps that succeed or fail together. */
export interface Change {
  readonly subject: Subject;
  /** The database that the steps run in. Absent where any will do. */
  readonly database?: string;
  readonly steps: readonly Step[];
}

export interface Problem {
  /** What is `refused` waits for another request or policy; what `failed` may work on the next try. */
  readonly kind: 'refused' | 'failed';
  readonly subject: Subject;
  readonly message: string;
}

export interface ServedRelation {
  readonly id: number;
  readonly part?: string;
  readonly userName: string;
  /** The requested database, or all that match the requested prefix, sorted. */
  readonly databases: readonly string[];
}

/** Users that need a `pg_hba.conf` rule by name. */
export interface NamedLogins {
  /** The `auth_query` user of each related PgBouncer, whether it exists yet or not. Needs `md5`. */
  readonly pgbouncerAuthUsers: readonly string[];
  /** PgBouncer's users that are ready. It waits to see their names. */
  readonly pooledUsers: readonly string[];
  /** Declared roles with an MD5 password. They need `md5`. */
  readonly md5Users: readonly string[];
}

/** What `plan` would do, or what `apply` did. Plain data, free of passwords. */
export interface Report {
  readonly server: {
    readonly version: string;
    readonly operator: string;
    /** The primary. */
    readonly host: string;
    readonly port: number;
    readonly tls: boolean;
  };
  /** In the order in which they run. */
  readonly changes: readonly Change[];
  readonly problems: readonly Problem[];
  /** What an administrator should know: who loses access, and what the connecting role may not do. */
  readonly notices: readonly string[];
  readonly served: readonly ServedRelation[];
  /** Relations outside `onlyRelations` whose prefix matches a database that this run takes on. */
  readonly outdatedRelations: readonly number[];
  readonly logins: NamedLogins;
}

/** Such as `relation 12` or `role "analyst"`. */
export function describeSubject(subject: Subject): string {
  switch (subject.kind) {
    case 'server':
    case 'directory':
      return subject.kind;
    case 'relation':
      return `relation ${subject.id}`;
    default:
      return `${subject.kind} ${JSON.stringify(subject.name)}`;
  }
}

export const subjectKey = (subject: Subject): string =>
  describeSubject(subject) +
  (subject.kind === 'relation' && subject.part !== undefined ? ` ${subject.part}` : '');

export const relationSubject = ({
  id,
  part,
}: {
  id: number;
  part?: string;
}): Subject & { kind: 'relation' } => ({
  kind: 'relation',
  id,
  ...(part === undefined ? {} : { part }),
});
