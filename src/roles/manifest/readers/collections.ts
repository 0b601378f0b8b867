import { isNull, type Entry, type Mapping, type Node } from '../yaml/nodes';
import { fault, type Context, type Reader } from './reader';
import { text } from './scalars';

export function list<T>(item: Reader<T>): Reader<T[]> {
  return {
    schema: { type: 'array', items: item.schema },
    read(node, key, context) {
      if (isNull(node))
        return fault(context, node, `${key} has nothing after it; write "${key}: []" to mean none`);
      if (node.kind !== 'list')
        return fault(context, node, `${key} must be a list; start each item with "- "`);
      const label = `an item of ${key}`;
      return node.items.map((each) => item.read(each, label, context)).filter((value) => value !== null);
    },
  };
}

/** A list, or one string with commas between the items, or a single item. */
export function commaList<T>(item: Reader<T>): Reader<T[]> {
  const asList = list(item);
  return {
    schema: { anyOf: [asList.schema, item.schema] },
    read(node, key, context) {
      let items: Node[] = [node];
      if (node.kind === 'list' || isNull(node)) return asList.read(node, key, context);
      if (node.kind === 'scalar') {
        const parts = (text.read(node, key, context) ?? '').split(/[,\n]/).map((part) => part.trim());
        items = parts.filter(Boolean).map((part) => ({ ...node, text: part, style: 'quoted' }));
      }
      return asList.read({ kind: 'list', at: node.at, items }, key, context);
    },
  };
}

/** A mapping's entries by `identify(key)`: its own, then those that its merge keys (`<<`) add. */
export function entriesOf(
  mapping: Mapping,
  context: Context,
  identify = (key: string) => key,
): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const merged: Node[][] = [];
  for (const entry of mapping.entries) {
    const identity = identify(entry.key);
    if (entry.merges) merged.push(entry.value.kind === 'list' ? entry.value.items : [entry.value]);
    else if (!entries.has(identity)) entries.set(identity, entry);
    else fault(context, entry, 'this key is given twice; remove one, or start a new item with "- "');
  }
  if (merged.length === 0) return entries;
  for (const other of merged.flat()) {
    if (other.kind !== 'mapping') fault(context, other, '"<<" merges mappings; write "<<: *anchor"');
    else
      for (const [id, entry] of entriesOf(other, context, identify))
        entries.set(id, entries.get(id) ?? entry);
  }
  return entries;
}

/** A mapping whose keys the user chooses. */
export function dictionary<T>(label: string, value: Reader<T>): Reader<Record<string, T>> {
  return {
    schema: { type: 'object', additionalProperties: value.schema },
    read(node, key, context) {
      if (node.kind !== 'mapping') {
        return fault(
          context,
          node,
          `${key} must be a mapping; write "name: value" lines, or {} to mean none`,
        );
      }
      const pairs: [string, T][] = [];
      for (const [name, entry] of entriesOf(node, context)) {
        const read = value.read(entry.value, label, context);
        if (read !== null) pairs.push([name, read]);
      }
      return Object.fromEntries(pairs);
    },
  };
}
