import { quoted } from '../model/names';

export interface Edge {
  readonly member: string;
  readonly group: string;
}

const NAMES_SHOWN = 8;

interface Cycle<E extends Edge> {
  /** The one that closes it. */
  readonly edge: E;
  /** The first roles on it. */
  readonly names: readonly string[];
  readonly length: number;
}

export function describeCycle({ edge, names, length }: Cycle<Edge>): string {
  const ring = [...names.map(quoted), ...(length > names.length ? ['…'] : []), quoted(edge.group)];
  return `the memberships form a cycle, ${ring.join(' in ')}; remove one of them`;
}

/** Iterative, since chains can be long. */
export function findCycles<E extends Edge>(edges: Iterable<E>): Cycle<E>[] {
  const unvisited = new Map<string, E[]>();
  for (const edge of edges) {
    const siblings = unvisited.get(edge.member);
    if (siblings) siblings.push(edge);
    else unvisited.set(edge.member, [edge]);
  }
  const cycles = [];
  const path: string[] = [];
  const depths = new Map<string, number>();
  for (const start of unvisited.keys()) {
    depths.set(start, path.push(start) - 1);
    for (let role = path.at(-1); role !== undefined; role = path.at(-1)) {
      const edge = unvisited.get(role)?.pop();
      if (!edge) {
        depths.delete(role);
        path.pop();
        continue;
      }
      const depth = depths.get(edge.group);
      if (depth === undefined) depths.set(edge.group, path.push(edge.group) - 1);
      else cycles.push({ edge, names: path.slice(depth, depth + NAMES_SHOWN), length: path.length - depth });
    }
  }
  return cycles;
}
