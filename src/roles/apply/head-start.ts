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

async function enterIfManaged(maintenance: Session, database: string): Promise<Entered | undefined> {
  const { owner } = databaseRoles(database);
  const found = await maintenance.query(
    `SELECT 1 FROM pg_database WHERE datname = ${literal(database)} AND pg_get_userbyid(datdba) = ${literal(owner)}`,
  );
  if (found.length === 0) return undefined;
  const session = await maintenance.enter(database);
  try {
    return { session, contents: await observeContents(session, owner) };
  } catch (error) {
    await session.close();
    throw error;
  }
}

/**
 * In a run for one request, entering its database and looking round takes as long as all the rest. So that is begun
 * at once, beside the work on roles.
 */
export class HeadStart {
  private readonly database: string | undefined;
  private readonly entered: Promise<Entered | undefined> | undefined;

  constructor(maintenance: Session, { onlyRelations, relations }: Desired) {
    const database = onlyRelations && relations?.length === 1 ? relations[0]?.database : undefined;
    if (database === undefined || databaseNameFault(database) || database === maintenance.place.database)
      return;
    this.database = database;
    // Whatever goes wrong here happens again on the ordinary way, which reports it.
    this.entered = enterIfManaged(maintenance, database).catch(() => undefined);
  }

  async into(database: string): Promise<Entered | undefined> {
    return database === this.database ? this.entered : undefined;
  }

  async close(): Promise<void> {
    await (await this.entered)?.session.close();
  }
}
