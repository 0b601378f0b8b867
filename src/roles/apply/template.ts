import { isServerTrouble, type Session } from '../connection/session';
import { observeContents } from '../inspect/contents';
import { PUBLIC_SCHEMA_OWNER } from '../inspect/contents-queries';
import { TEMPLATE_OWNERS } from '../inspect/server-queries';
import { NO_WIRING, observeWiring } from '../inspect/wiring';
import { groupsOnServer } from '../model/membership-graph';
import { quoted } from '../model/names';
import { DATABASE_OWNER, type ObservedContents, type ObservedServer, type Wiring } from '../model/observed';
import { stockContents } from '../plan/foresight';

export interface Template {
  readonly contents: ObservedContents;
  readonly wiring: Wiring;
}

/** Gives nothing if `template1` is closed to us. */
const inTemplate = <Result>(
  maintenance: Session,
  read: (session: Session) => Promise<Result>,
): Promise<Result | undefined> =>
  maintenance.inDatabase('template1', read).catch((error: unknown) => {
    if (!isServerTrouble(error)) throw error;
    return undefined;
  });

/** What new databases are copied from, unless it is closed to us. */
export const observeTemplate = (maintenance: Session): Promise<Template | undefined> =>
  inTemplate(maintenance, async (session) => ({
    contents: await observeContents(session, 'all'),
    wiring: await observeWiring(session),
  }));

export const asTemplate0 = ({ contents }: Template): Template => ({
  contents: stockContents(contents),
  wiring: NO_WIRING,
});

/** Why a copy of `template1` would not do for a client, if so. */
export async function findTemplateFault(
  maintenance: Session,
  observed: ObservedServer,
): Promise<string | undefined> {
  const owners = await maintenance.query<{ name: string }>(TEMPLATE_OWNERS);
  const client = owners
    .flatMap(({ name }) => observed.roles.get(name) ?? [])
    .find(
      ({ mark, madeByClient, attributes }) =>
        madeByClient || (mark && !(mark.kind === 'declared' && attributes.superuser)),
    );
  if (client) return `${quoted(client.name)} has left something in template1`;
  if (observed.operator.attributes.superuser) return undefined;

  const schemas = await inTemplate(maintenance, (session) =>
    session.query<{ owner: string }>(PUBLIC_SCHEMA_OWNER),
  );
  const owner = schemas?.[0]?.owner;
  const ours = groupsOnServer(observed, observed.operator.name, ({ inherit }) => inherit);
  return owner === undefined || owner === DATABASE_OWNER || ours.has(owner)
    ? undefined
    : `${quoted(owner)} owns the schema public in template1, and ${quoted(observed.operator.name)} could not open it to a client`;
}
