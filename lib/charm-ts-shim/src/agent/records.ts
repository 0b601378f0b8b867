import type { Strings } from './types';

/** Looks up a name that came from outside: `constructor` must not find what every object inherits. */
export const lookUp = <Value>(record: Readonly<Record<string, Value>>, key: string): Value | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined;

export const without = <Value>(record: Readonly<Record<string, Value>>, key: string): Record<string, Value> =>
  Object.fromEntries(Object.entries(record).filter(([other]) => other !== key));

/** Juju prints maps in the order of their keys. */
export const sortedByKey = <Value>(record: Readonly<Record<string, Value>>): Record<string, Value> =>
  Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));

/** Applies changes as `relation-set` does: an empty value deletes its key. */
export const withChanges = (bag: Strings, changes: Strings): Strings =>
  Object.fromEntries(Object.entries({ ...bag, ...changes }).filter(([, value]) => value !== ''));

export const sameStrings = (a: Strings, b: Strings): boolean =>
  Object.keys(a).length === Object.keys(b).length && Object.keys(a).every((key) => a[key] === lookUp(b, key));

export const byteSize = (strings: Strings): number =>
  Object.entries(strings).reduce((sum, [key, value]) => sum + Buffer.byteLength(key + value), 0);
