import { isServerTrouble, type Session } from '../connection/session';
import { PREPARED_TRANSACTIONS } from '../inspect/server-queries';
import type { ObservedServer, PreparedTransaction } from '../model/observed';
import type { Change } from '../model/report';
import { planRollBacks, type Loser } from '../plan/prepared-transactions';
import type { Journal } from './journal';

/** Until a user has lost LOGIN, it can come back and lock its role again. */
const ATTEMPTS = 3;

async function rollBack(
  session: Session,
  journal: Journal,
  losers: readonly Loser[],
  observed: ObservedServer,
): Promise<void> {
  const transactions = await session.query<PreparedTransaction>(PREPARED_TRANSACTIONS);
  for (const change of planRollBacks(transactions, losers, observed)) {
    await session
      .inDatabase(change.database ?? '', (inside) => journal.run(inside, [change], 'quietly'))
      .catch((error: unknown) => {
        // The change that the transaction holds up is reported in its turn.
        if (!isServerTrouble(error)) throw error;
      });
  }
}

/**
 * Runs `changes`, of which those in `losers` take something from a user. That user's own transactions, open or
 * prepared, can hold the lock on its role, so they are ended. Gives the changes that failed all the same.
 */
export async function insist(
  session: Session,
  journal: Journal,
  observed: ObservedServer,
  changes: readonly Change[],
  losers: ReadonlyMap<Change, Loser>,
): Promise<Set<Change>> {
  if (losers.size === 0) return journal.run(session, changes);
  if (observed.hasPreparedTransactions) await rollBack(session, journal, [...losers.values()], observed);
  let failed = [...(await journal.run(session, changes, 'quietly'))];
  for (let attempt = 1; failed.length > 0; attempt++) {
    const blocking = failed.flatMap((change) => losers.get(change) ?? []);
    const evictions = blocking.map(({ subject, current }): Change => ({
      subject,
      steps: [{ kind: 'end-sessions', role: current.name }],
    }));
    await journal.run(session, evictions, 'quietly');
    await rollBack(session, journal, blocking, observed);
    if (attempt === ATTEMPTS || blocking.length === 0) return journal.run(session, failed);
    failed = [...(await journal.run(session, failed, 'quietly'))];
  }
  return new Set();
}
