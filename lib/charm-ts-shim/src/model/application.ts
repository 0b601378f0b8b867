import type { Status, StatusName } from '../hook-tools/status';
import { goalState } from '../hook-tools/unit';
import type { HookContext } from './context';
import { StatusHolder } from './status-holder';

/** The application that this unit belongs to. */
export class Application {
  /** The name that it was deployed under, which may not be the charm's. */
  readonly name: string;
  readonly #context: HookContext;
  readonly #status: StatusHolder;

  /** @internal */
  constructor(context: HookContext) {
    this.name = context.appName;
    this.#context = context;
    this.#status = new StatusHolder(context, true);
  }

  /** For the leader: the application's status. */
  get status(): Status {
    return this.#status.get();
  }

  /** For the leader: sets the application's status at once, even if the hook then fails. */
  setStatus(name: StatusName, message = ''): void {
    this.#status.set(name, message);
  }

  /** How many units the application will have: those still starting count, and those leaving do not. */
  get plannedUnits(): number {
    return Object.values(goalState(this.#context.tools).units).filter(({ status }) => status !== 'dying')
      .length;
  }
}
