import { DRY_RUN, SqlExecutor } from './apply/executor';
import { takeTurn } from './apply/lock';
import { copyMarks } from './apply/mark-copies';
import { prepare, type Prepared } from './apply/prepare';
import { Run, type RunOptions } from './apply/run';
import type { Server } from './connection/server';
import { withSession, type Session } from './connection/session';
import type { Desired } from './model/desired';
import { RolesError } from './model/errors';
import { quoted } from './model/names';
import type { Report } from './model/report';

export interface Progress {
  readonly activity: string;
  readonly done: number;
  readonly total: number;
}

export interface PlanOptions {
  readonly onProgress?: (progress: Progress) => void;
  /** After this long, databases that are not yet done are reported as failed. By default there is no limit. */
  readonly timeLimitMs?: number;
}

export interface ApplyOptions extends PlanOptions {
  /** A plan that someone has agreed to. If the apply would now drop a role that this does not, it changes nothing. */
  readonly approved?: Report;
  /** Called before anything changes, with the changes to roles, the refusals, and what the operator may not do. */
  readonly onStart?: (preview: Report) => void;
  /** How long to wait for another apply on the same server. By default ten minutes. */
  readonly lockWaitMs?: number;
}

const runOptions = ({ onProgress, timeLimitMs = Infinity }: PlanOptions): RunOptions => ({
  deadline: Date.now() + timeLimitMs,
  onProgress: onProgress && ((activity, done, total) => onProgress({ activity, done, total })),
});

function checkApproved({ plan: { removals } }: Prepared, approved: Report): void {
  const agreed = new Set(
    approved.changes.flatMap(({ steps }) =>
      steps.flatMap((step) => (step.kind === 'drop-role' ? step.role : [])),
    ),
  );
  const surprise = removals.find(({ leaver }) => !agreed.has(leaver.name));
  if (surprise) {
    throw new RolesError(
      `the server has changed since the plan, and ${quoted(surprise.leaver.name)} would now be dropped: plan again`,
    );
  }
}

async function applyInTurn(session: Session, desired: Desired, options: ApplyOptions): Promise<Report> {
  const prepared = await prepare(session, desired);
  if (options.approved) checkApproved(prepared, options.approved);
  if (options.onStart)
    options.onStart(await new Run(session, prepared, DRY_RUN, runOptions({})).complete(false));

  const { wanted, observed } = prepared;
  const passwordOf = (role: string) =>
    role === observed.operator.name ? desired.operatorPassword : wanted.roles.get(role)?.password;
  const executor = new SqlExecutor(passwordOf, observed.scramIterations, (done, total) => {
    if (total > 1) options.onProgress?.({ activity: 'changing roles', done, total });
  });
  const report = await new Run(session, prepared, executor, runOptions(options)).complete();
  const fault = await copyMarks(
    session,
    executor,
    report.changes.length === 0 ? observed.comments : undefined,
  );
  return fault === undefined ? report : { ...report, notices: [...report.notices, fault] };
}

/**
 * What `apply` would do. Changes nothing.
 *
 * @example
 * const { changes } = await plan(resolveServer(url), { manager: 'billing', roles: [{ name: 'analyst' }] });
 */
export function plan(server: Server, desired: Desired, options: PlanOptions = {}): Promise<Report> {
  return withSession(server, async (session) =>
    new Run(session, await prepare(session, desired), DRY_RUN, runOptions(options)).complete(),
  );
}

/**
 * Makes the server as desired. A request that is refused or fails is among the report's `problems`, and stops no
 * other. Throws a `RolesError` only where nothing can go on; what was done by then stays, and the next apply resumes.
 *
 * @example
 * const password = { kind: 'clear', text: process.env.SHOP_PASSWORD } as const;
 * const { served } = await apply(server, { manager: 'billing', relations: [{ id: 1, database: 'shop', password }] });
 */
export function apply(server: Server, desired: Desired, options: ApplyOptions = {}): Promise<Report> {
  return withSession(server, async (session) => {
    await takeTurn(session, options.lockWaitMs);
    return applyInTurn(session, desired, options);
  });
}
