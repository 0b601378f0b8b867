import { databaseNameFault, databaseRoles, quoted } from '../model/names';
import type { ObservedRole, ObservedServer } from '../model/observed';
import type { Family } from '../model/wanted';

const familyFor = (database: string): Family => ({ database, ...databaseRoles(database) });
const roleNames = ({ owner, admin, dml }: Family): string[] => [owner, admin, dml];

/** Which databases have their three roles, or are to get them. */
export class Families {
  private readonly byDatabase = new Map<string, Family>();
  private readonly byRole = new Map<string, Family>();

  /** Starts with those that any manager, or Charmed PostgreSQL, has set up. */
  constructor(private readonly observed: ObservedServer) {
    for (const { mark, name } of observed.roles.values()) {
      if (mark?.kind !== 'database' || this.byRole.has(name)) continue;
      if (!databaseNameFault(mark.database) && databaseRoles(mark.database).owner === name)
        this.claim(mark.database);
    }
    for (const database of observed.databases.keys()) {
      if (this.byDatabase.has(database) || databaseNameFault(database)) continue;
      const present = roleNames(familyFor(database)).flatMap((name) => observed.roles.get(name) ?? []);
      if (present.length === 3 || present.some(({ mark }) => mark)) this.claim(database);
    }
  }

  all(): Family[] {
    return [...this.byDatabase.values()];
  }

  /** Whether its three roles exist, with their marks. */
  isSetUp(family: Family): boolean {
    return roleNames(family).every((name) => this.observed.roles.get(name)?.mark?.kind === 'database');
  }

  named(database: string): Family | undefined {
    return this.byDatabase.get(database);
  }

  /** The family in which `role` has that part. */
  whose(part: 'owner' | 'admin', role: string): Family | undefined {
    const family = this.byRole.get(role);
    return family?.[part] === role ? family : undefined;
  }

  /** The family of the database that a relation's user, ours or PgBouncer's, has been given. */
  home({ mark, memberOf }: ObservedRole): Family | undefined {
    const named = mark?.kind === 'relation' ? this.named(mark.database) : undefined;
    if (named || (mark && mark.kind !== 'relation' && mark.kind !== 'pooled')) return named;
    const admins = memberOf.map(({ role }) => role).sort();
    return admins.map((role) => this.whose('admin', role)).find(Boolean);
  }

  /** Why this database cannot have its roles, if so. */
  obstacle(database: string): string | undefined {
    if (this.byDatabase.has(database)) return undefined;
    const names = roleNames(familyFor(database));
    const present = names.flatMap((name) => this.observed.roles.get(name) ?? []);
    const isMarked = ({ mark }: ObservedRole): boolean =>
      mark?.kind === 'database' && mark.database === database;
    const isOurs = present.some(isMarked);
    const isAdoptable = ({ mark, madeByClient, attributes }: ObservedRole): boolean =>
      !mark &&
      !madeByClient &&
      (isOurs || (present.length === 3 && !attributes.login && !attributes.superuser));
    const taken =
      names.find((name) => this.byRole.has(name)) ??
      present.find((role) => !isMarked(role) && !isAdoptable(role))?.name;
    return (
      taken && `database ${quoted(database)} needs the role ${quoted(taken)}, which belongs to someone else`
    );
  }

  /** Gives the database its roles, unless there is an obstacle. */
  claim(database: string): Family | undefined {
    if (!this.byDatabase.has(database) && !this.obstacle(database)) {
      const family = familyFor(database);
      this.byDatabase.set(database, family);
      for (const name of roleNames(family)) this.byRole.set(name, family);
    }
    return this.byDatabase.get(database);
  }
}
