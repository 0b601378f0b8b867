import type { HookContext } from '../agent/context';
import { flush } from '../agent/flush';
import { runTool } from '../agent/tools';
import { DeferredQueue, type Delivery } from '../events/deferred-queue';
import { ToolClient } from '../hook-tools/client';
import { storedValue } from '../state/stored';
import { UnitState } from '../state/unit-state';
import type { State } from './state';

const STORED_KEY = /^charm-ts\.stored\.(.*)$/s;

type FrameworkState = Pick<State, 'stored' | 'deferred'>;

/** The framework's own code reads and writes its state, so that the format has one home. */
const unitStateOf = (context: HookContext) =>
  new UnitState(new ToolClient((tool, args, stdin) => runTool(context, { tool, args, stdin })));

export function writeFrameworkState(
  context: HookContext,
  { stored = {}, deferred = [] }: Partial<FrameworkState>,
): void {
  const state = unitStateOf(context);
  for (const [name, value] of Object.entries(stored)) storedValue<unknown>(state, name, undefined).set(value);
  const queue = new DeferredQueue(state);
  for (const { name, delivery } of deferred as readonly { name: string; delivery?: Delivery }[]) {
    if (!delivery) throw new Error(`the deferred event "${name}" does not come from an earlier result`);
    queue.add(delivery);
  }
  queue.save();
  state.commit();
  flush(context);
}

export function readFrameworkState(context: HookContext): FrameworkState {
  const state = unitStateOf(context);
  const names = Object.keys(context.unit.storedState).flatMap((key) => STORED_KEY.exec(key)?.[1] ?? []);
  return {
    stored: Object.fromEntries(
      names.map((name) => [name, storedValue<unknown>(state, name, undefined).get()]),
    ),
    deferred: new DeferredQueue(state).load().map((delivery) => ({ name: delivery.event.name, delivery })),
  };
}
