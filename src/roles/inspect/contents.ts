import type { Session } from '../connection/session';
import type { Belongings, ObservedContents } from '../model/observed';
import { HELPER_FUNCTIONS } from '../sql/helper-functions';
import { literal } from '../sql/quote';
import * as queries from './contents-queries';

interface HelperRow {
  name: string;
  body: string;
  securityDefiner: boolean;
  settings: string[] | null;
}

function isCurrent({ name, body, securityDefiner, settings }: HelperRow): boolean {
  const helper = HELPER_FUNCTIONS.get(name);
  return (
    helper?.body === body &&
    helper.securityDefiner === securityDefiner &&
    helper.settings.map((pair) => pair.join('=').replaceAll("'", '')).join() === settings?.join()
  );
}

/** `owner` is the role that should own the objects. Without one, they are not looked at. */
export async function observeContents(
  session: Session,
  owner: string | undefined,
): Promise<ObservedContents> {
  const [[database], guardedFunctions, helpers, defaultPrivileges = [], objects = []] =
    (await session.queries(
      [
        queries.DATABASE,
        queries.GUARDED_FUNCTIONS,
        queries.HELPERS,
        ...(owner === undefined ? [] : [queries.DEFAULT_PRIVILEGES, queries.objects(literal(owner))]),
      ].join(';'),
    )) as [[Pick<ObservedContents, 'owner' | 'grants'>], never[], HelperRow[], never[]?, never[]?];
  return {
    ...database,
    objects,
    defaultPrivileges,
    guardedFunctions,
    helpers: helpers.filter(isCurrent).map(({ name }) => name),
  };
}

export async function observeBelongings(session: Session, roles: readonly number[]): Promise<Belongings> {
  const [privileged, delegated] = (await session.queries(
    `${queries.privilegedObjects(roles)}; ${queries.delegatedPrivileges(roles)}`,
  )) as [never[], never[]];
  return { privileged, delegated };
}
