import { concurrently } from '../concurrently';
import { sqlState, type Session } from '../connection/session';
import type { Password } from '../model/desired';
import { messageOf } from '../model/errors';
import type { Change } from '../model/report';
import type { Step } from '../model/steps';
import { HASHING_CONCURRENCY } from '../passwords/check';
import { scramVerifier } from '../passwords/scram';
import { compileBatch } from '../sql/batch';
import { compile } from '../sql/compile';
import { literal } from '../sql/quote';
import { sharedNamesIn, withSharedNames } from '../sql/shared-names';
import { DEPENDENT_OBJECTS, INTERNAL_ERROR, LOCK_NOT_AVAILABLE, OBJECT_IN_USE } from './sql-states';

/** Each role in a transaction takes locks, and the server's lock table is small. */
const CHANGES_IN_A_TRANSACTION = 250;
/** After this many full waits for a lock, a run gives each further lock only a moment. */
const PATIENT_WAITS = 3;
const TRIES_IN_A_RACE = 4;
const IMPATIENT = "SET LOCAL lock_timeout = '20ms';";
const TEMPLATE_VISITORS = `
SELECT 1 FROM pg_stat_get_activity(NULL)
WHERE datid = (SELECT oid FROM pg_database WHERE datname = 'template1') AND pg_get_userbyid(usesysid) <> current_user`;

/** Carries out changes. Gives, for each that failed, the server's reason. */
export interface Executor {
  /** Runs the changes in as few transactions as possible. A change that fails takes no other with it. */
  together(session: Session, changes: readonly Change[]): Promise<Map<Change, string>>;
}

/** The executor of a plan. It runs nothing, so nothing fails. */
export const DRY_RUN: Executor = { together: () => Promise.resolve(new Map<Change, string>()) };

const withoutVerifiers = (text: string): string =>
  text.replace(/SCRAM-SHA-256\$\S+|md5[0-9a-f]{32}/g, '<hidden>');

function describeError(error: unknown, state: string): string {
  if (state === LOCK_NOT_AVAILABLE) return 'another session holds a lock that this needs';
  // Only the detail says which objects, in which databases, keep a role from being dropped.
  const { detail } = error as { detail?: string };
  return state === DEPENDENT_OBJECTS && detail
    ? `${messageOf(error)}: ${detail.replaceAll('\n', '; ')}`
    : messageOf(error);
}

export class SqlExecutor implements Executor {
  private lockWaits = 0;

  constructor(
    private readonly passwordOf: (role: string) => Password | undefined,
    private readonly scramIterations: number,
    private readonly onProgress: (done: number, total: number) => void,
  ) {}

  async together(session: Session, changes: readonly Change[]): Promise<Map<Change, string>> {
    const failures = new Map<Change, string>();
    const batchAt = (start: number): readonly Change[] =>
      changes.slice(start, start + CHANGES_IN_A_TRANSACTION);
    let hashing = this.verifiers(batchAt(0));
    for (let start = 0; start < changes.length; start += CHANGES_IN_A_TRANSACTION) {
      const batch = batchAt(start);
      const verifiers = await hashing;
      // The next batch is hashed while the server works on this one.
      hashing = this.verifiers(batchAt(start + CHANGES_IN_A_TRANSACTION));
      const attempt = (some: readonly Change[]) =>
        this.attempt(
          session,
          some.flatMap(({ steps }) => steps),
          verifiers,
        );
      const failure = await attempt(batch);
      for (const change of failure === undefined ? [] : batch) {
        const reason = batch.length === 1 ? failure : await attempt([change]);
        if (reason !== undefined) failures.set(change, reason);
      }
      this.onProgress(start + batch.length, changes.length);
    }
    return failures;
  }

  private async verifiers(changes: readonly Change[]): Promise<Map<string, string>> {
    const roles = changes.flatMap(({ steps }) =>
      steps.flatMap((step) => (step.kind === 'set-password' ? step.role : [])),
    );
    const verifiers = new Map<string, string>();
    await concurrently(roles, HASHING_CONCURRENCY, async (role) => {
      const password = this.passwordOf(role);
      if (password?.kind === 'verifier') verifiers.set(role, password.text);
      if (password?.kind === 'clear')
        verifiers.set(role, await scramVerifier(password.text, this.scramIterations));
    });
    return verifiers;
  }

  private async attempt(
    session: Session,
    planned: readonly Step[],
    plannedVerifiers: ReadonlyMap<string, string>,
  ): Promise<string | undefined> {
    const spell = await session.spell(() => sharedNamesIn(planned));
    const steps = spell ? planned.map((step) => withSharedNames(step, spell)) : planned;
    const verifiers = spell
      ? new Map(Array.from(plannedVerifiers, ([role, text]) => [spell(role), text]))
      : plannedVerifiers;
    const [first] = steps;
    try {
      if (first?.kind === 'create-database') await createDatabase(session, first);
      else if (first?.kind === 'roll-back-prepared') await rollBack(session, first);
      else {
        const sql = compileBatch(steps, (role) => literal(verifiers.get(role) as string));
        await transact(session, this.lockWaits < PATIENT_WAITS ? sql : IMPATIENT + sql);
      }
      return undefined;
    } catch (error) {
      const state = sqlState(error);
      if (state === undefined) throw error;
      if (state === LOCK_NOT_AVAILABLE) this.lockWaits++;
      return withoutVerifiers(describeError(error, state));
    }
  }
}

/** The server gives this error no code of its own, and never translates it. */
const isLostRace = (error: unknown): boolean =>
  sqlState(error) === INTERNAL_ERROR && messageOf(error).startsWith('tuple concurrently');

/**
 * Of two transactions that write the same catalog row, the server fails the second. Our own visits can meet so, since
 * REASSIGN OWNED and DROP OWNED in any database also write the rows of databases. The second is then run again.
 */
async function transact(session: Session, sql: string, triesLeft = TRIES_IN_A_RACE): Promise<void> {
  try {
    await session.queries(sql);
  } catch (error) {
    if (triesLeft === 1 || !isLostRace(error)) throw error;
    await transact(session, sql, triesLeft - 1);
  }
}

const statementsOf = (step: Step): string[] => compile(step, () => 'NULL');

/** `template1` cannot be copied while a session stays in it, so `template0` then takes its place. */
async function createDatabase(session: Session, step: Step & { kind: 'create-database' }): Promise<void> {
  const create = (template?: string) =>
    session.queries(statementsOf(template === undefined ? step : { ...step, options: { template } }).join());
  if (step.options) await create();
  else if ((await session.query(TEMPLATE_VISITORS)).length > 0) await create('template0');
  else {
    await create().catch((error: unknown) => {
      if (sqlState(error) !== OBJECT_IN_USE) throw error;
      return create('template0');
    });
  }
}

/** ROLLBACK PREPARED must be sent alone, and the session must not stay the transaction's owner if it fails. */
async function rollBack(session: Session, step: Step): Promise<void> {
  const [become, roll, leave] = statementsOf(step) as [string, string, string];
  await session.queries(become);
  await session.queries(roll).finally(() => session.queries(leave));
}
