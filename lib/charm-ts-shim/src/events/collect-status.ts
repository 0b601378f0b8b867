import type { AnyCharm } from '../charm';
import { ModelError } from '../errors';
import type { StatusName } from '../hook-tools/status';
import type { EventBus } from './bus';
import type { CollectStatusEvent } from './types';

const WORST_FIRST: readonly StatusName[] = ['blocked', 'maintenance', 'waiting', 'active'];

/** Asks the charm for its statuses and sets the worst. If none is offered, the status stays as it is. */
export async function collectStatus(bus: EventBus, charm: AnyCharm): Promise<void> {
  for (const [kind, target] of [
    ['collect-app-status', charm.app],
    ['collect-unit-status', charm.unit],
  ] as const) {
    const event = { name: kind, kind };
    if (!bus.isObserved(event) || (target === charm.app && !charm.unit.isLeader)) continue;
    const messages = new Map<StatusName, string>();
    const addStatus: CollectStatusEvent['addStatus'] = (name, message = '') => {
      if (!WORST_FIRST.includes(name)) throw new ModelError(`a charm cannot set the status "${name}"`);
      if (!messages.has(name)) messages.set(name, message);
    };
    await bus.emit(event, { addStatus });
    const worst = WORST_FIRST.find((name) => messages.has(name));
    if (worst) target.setStatus(worst, messages.get(worst));
  }
}
