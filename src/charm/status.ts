import { describeSubject, type Problem, type Report } from '../roles/model/report';
import type { Context, Memory, RolesCharm, Scope, Trouble } from './context';
import type { ClientRelation } from './requests';

type Troubles = Memory['troubles'];

/** Stored state is small. What is left out is found again by the next update-status. */
const MOST_TROUBLES = 50;
const LONGEST_MESSAGE = 400;

const oneLine = (text: string): string => text.replace(/\s*\n\s*/g, ' ').slice(0, LONGEST_MESSAGE);

/** The service's problems, and the requests that never reached it. */
export function troublesOf(report: Report, relations: readonly ClientRelation[]): Troubles {
  const unread = relations.flatMap(({ relation: { id }, asked }) =>
    asked.flatMap(({ request: { refusal } }): Problem[] =>
      refusal
        ? [
            {
              kind: refusal.transient ? 'failed' : 'refused',
              subject: { kind: 'relation', id },
              message: refusal.message,
            },
          ]
        : [],
    ),
  );
  return [...unread, ...report.problems].map(({ kind, subject, message }) => {
    const relation = subject.kind === 'relation' ? subject.id : undefined;
    const client = relations.find((each) => each.relation.id === relation)?.relation.remoteApp;
    return {
      status: kind === 'refused' ? 'blocked' : 'waiting',
      message: `${describeSubject(subject)}${client ? ` (${client})` : ''}: ${message}`,
      relation,
    };
  });
}

/** Keeps the troubles of all that this reconcile did not look at. */
export function rememberTroubles(context: Context, scope: Scope, found: Troubles): void {
  const wasChecked = ({ relation }: Troubles[number]): boolean =>
    relation === undefined
      ? !!scope.declared
      : scope.relations === 'all' || scope.relations.includes(relation);
  const all = [...context.memory.troubles.filter((trouble) => !wasChecked(trouble)), ...found];
  const distinct = new Map(
    all.map((trouble) => [trouble.message, { ...trouble, message: oneLine(trouble.message) }]),
  );
  const blockedFirst = [...distinct.values()].sort((a, b) => a.status.localeCompare(b.status));
  context.remember({ troubles: blockedFirst.slice(0, MOST_TROUBLES) });
}

/** `ofUnit` is for a unit that has more to say than its application. */
export function showStatus(charm: RolesCharm, troubles: readonly Trouble[], ofUnit?: Trouble): void {
  const [first, ...rest] = troubles;
  const more = rest.length > 0 ? ` (and ${rest.length} more: run the plan action)` : '';
  const [status, message] = first ? [first.status, oneLine(first.message) + more] : (['active', ''] as const);
  if (ofUnit) charm.unit.setStatus(ofUnit.status, ofUnit.message);
  else charm.unit.setStatus(status, message);
  if (charm.unit.isLeader) charm.app.setStatus(status, message);
}
