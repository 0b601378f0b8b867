/** Adds a value to the list that a map keeps under this key. */
export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** In the order in which the keys first appear. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** The lists of `groupBy`, without their keys. */
export const grouped = <Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): [Item, ...Item[]][] => [
  ...groupBy(items, keyOf).values(),
];

/** Wraps a function of a key that comes up many times, so that it runs once for each key. */
export function oncePerKey<Key, Result extends object>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    const result = results.get(key) ?? compute(key);
    results.set(key, result);
    return result;
  };
}

/** Wraps a function of a value that many objects share, so that it runs once for each value and pair of role names. */
export function oncePerValue<Value, Result>(
  compute: (value: Value, from: string, to: string) => Result,
): (value: Value, from: string, to: string) => Result {
  const results = new Map<Value, Map<string, Result>>();
  return (value, from, to) => {
    const known = results.get(value) ?? new Map<string, Result>();
    const key = `${from}\0${to}`;
    const result = known.get(key) ?? compute(value, from, to);
    results.set(value, known.set(key, result));
    return result;
  };
}
