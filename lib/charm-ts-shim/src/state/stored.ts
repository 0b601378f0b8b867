import { isPlainObject } from './json';
import type { UnitState } from './unit-state';

/**
 * A value that this unit keeps from hook to hook, as up to 64 KiB of JSON. A hook that fails leaves it as it was.
 *
 * @example
 * ```ts
 * const starts = charm.stored('starts', 0);
 * charm.on('start', () => starts.set(starts.get() + 1));
 * ```
 */
export interface Stored<Value> {
  /** A copy of the value. A stored object takes the keys that it lacks from the initial value. */
  get(): Readonly<Value>;
  /** @throws {@link StateTooLargeError} past Juju's limit. */
  set(value: Value): void;
  /** Goes back to the initial value, and frees the space. */
  reset(): void;
}

export function storedValue<Value>(state: UnitState, name: string, initial: Value): Stored<Value> {
  const key = `stored.${name}`;
  return {
    get() {
      const value = state.get(key);
      if (value === undefined) return structuredClone(initial);
      const merges = isPlainObject(initial) && isPlainObject(value);
      return (merges ? { ...structuredClone(initial), ...value } : value) as Value;
    },
    set: (value) => state.set(key, value),
    reset: () => state.set(key, undefined),
  };
}
