import type { Session } from '../connection/session';
import { observeComments } from '../inspect/server';
import { commentReader, withCopies, type CommentedRole } from '../model/mark-copies';
import { ORPHANS } from '../model/names';
import type { Executor } from './executor';

/**
 * Brings the copies of the marks up to date. They follow from the marks and give no rights, so a plan does not show
 * them. Says why they could not be written, if so. `known` spares reading the comments again where none has changed.
 */
export async function copyMarks(
  session: Session,
  executor: Executor,
  known: readonly CommentedRole[] | undefined,
): Promise<string | undefined> {
  const rows = known ?? (await observeComments(session));
  const read = commentReader(rows);
  const roles = rows.map((row) => ({ oid: row.oid, name: row.name, ...read(row) }));
  const keeper = roles.find(({ name }) => name === ORPHANS);
  if (keeper?.mark?.kind !== 'instance') return undefined;
  const comment = withCopies(keeper.comment, roles);
  if (comment === keeper.comment) return undefined;
  const failures = await executor.together(session, [
    {
      subject: { kind: 'server' },
      steps: [{ kind: 'mark-role', role: ORPHANS, mark: keeper.mark, comment }],
    },
  ]);
  const [reason] = failures.values();
  return (
    reason &&
    `the marks could not be copied, so a role whose comment is replaced may become a stranger: ${reason}`
  );
}
