import { refuse, type Source } from '../error';
import { MAX_CHARACTERS, MAX_DEPTH, MAX_VALUES } from '../limits';
import type { Alias, Node } from './nodes';
import { QUOTE_IT, TOO_DEEP } from './syntax-faults';

interface Anchored {
  readonly node: Node;
  readonly values: number;
  readonly characters: number;
  readonly height: number;
}

/** Puts each anchored value in its aliases' places. The value is shared and not copied, but it counts towards the limits at each place. */
export function resolveAliases(root: Node, anchors: ReadonlyMap<Node, string>, source: Source): Node {
  const finished = new Map<string, Anchored>();
  let values = 0;
  let characters = 0;
  let deepest = 0;

  const count = (at: number, moreValues: number, moreCharacters: number, depth: number) => {
    values += moreValues;
    characters += moreCharacters;
    deepest = Math.max(deepest, depth);
    if (depth > MAX_DEPTH) refuse(source, at, TOO_DEEP);
    if (values <= MAX_VALUES && characters <= MAX_CHARACTERS) return;
    const limit = `${MAX_VALUES} values and ${MAX_CHARACTERS / 2 ** 20} MiB`;
    refuse(source, at, `with aliases written out, this passes the limit of ${limit}; split the manifest`);
  };

  const resolveInside = (node: Exclude<Node, Alias>, depth: number): void => {
    count(node.at, 1, node.kind === 'scalar' ? node.text.length : 0, depth);
    if (node.kind === 'list') node.items.forEach((item, i) => (node.items[i] = resolve(item, depth + 1)));
    if (node.kind !== 'mapping') return;
    for (const entry of node.entries) {
      characters += entry.key.length;
      entry.value = resolve(entry.value, depth + 1);
    }
  };

  /** Also notes the value's size, which each of its aliases counts again. */
  const resolveAnchored = (node: Exclude<Node, Alias>, depth: number, anchor: string): void => {
    const before = { values, characters, deepest };
    deepest = 0;
    resolveInside(node, depth);
    const size = { values: values - before.values, characters: characters - before.characters };
    finished.set(anchor, { node, ...size, height: deepest - depth });
    deepest = Math.max(deepest, before.deepest);
  };

  const resolve = (node: Node, depth: number): Node => {
    if (node.kind === 'alias') {
      const target = finished.get(node.name);
      if (!target) refuse(source, node.at, `"*" starts an alias, but its anchor is not above; ${QUOTE_IT}`);
      count(node.at, target.values, target.characters, depth + target.height);
      return target.node;
    }
    const anchor = anchors.get(node);
    if (anchor === undefined) resolveInside(node, depth);
    else resolveAnchored(node, depth, anchor);
    return node;
  };
  return resolve(root, 0);
}
