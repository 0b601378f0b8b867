import type { Session } from '../connection/session';
import { observeContents } from '../inspect/contents';
import type { Desired } from '../model/desired';
import { databaseNameFault, databaseRoles } from '../model/names';
import type { ObservedContents } from '../model/observed';
import { literal } from '../sql/quote';

export interface Entered {
  readonly session: Session;
  readonly contents: ObservedContents;
}

async function isManaged(maintenance: Session, database: string): Promise<boolean> {
  const [[found]] = await Promise.all([
    maintenance.query<{ owner: string }>(
      `SELECT pg_get_userbyid(datdba) AS owner FROM pg_database WHERE datname = ${literal(database)}`,
    ),
    maintenance.prepareToEnter(),
  ]);
  return found?.owner === databaseRoles(database).owner;
}

/**
 * In a run for one request, entering its database and looking round takes as long as all the rest. So that is begun
 * as soon as the database is there, beside the work on roles. Whatever goes wrong here happens again on the ordinary
 * way, which reports it.
 */
export class HeadStart {
  private readonly database: string | undefined;
  private entered: Promise<Entered | undefined> | undefined;

  constructor(
    private readonly maintenance: Session,
    { onlyRelations, relations }: Desired,
  ) {
    const database = onlyRelations && relations?.length === 1 ? relations[0]?.database : undefined;
    if (database === undefined || databaseNameFault(database) || database === maintenance.place.database)
      return;
    this.database = database;
    this.entered = isManaged(maintenance, database)
      .then((managed) => (managed ? this.enter(database) : undefined))
      .catch(() => undefined);
  }

  /** Says that this run has made a database. */
  created(database: string): void {
    if (database !== this.database) return;
    this.entered = this.close()
      .then(() => this.enter(database))
      .catch(() => undefined);
  }

  async into(database: string): Promise<Entered | undefined> {
    return database === this.database ? this.entered : undefined;
  }

  async close(): Promise<void> {
    await (await this.entered)?.session.close();
  }

  private async enter(database: string): Promise<Entered> {
    const session = await this.maintenance.enter(database);
    try {
      return { session, contents: await observeContents(session, databaseRoles(database).owner) };
    } catch (error) {
      await session.close();
      throw error;
    }
  }
}
