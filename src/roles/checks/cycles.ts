import { groupBy } from '../lists';
import { quoted } from '../model/names';

export interface Edge {
  readonly member: string;
  readonly group: string;
}

const NAMES_SHOWN = 8;

interface Cycle<E extends Edge> {
  /** The membership that closes the cycle. */
  readonly edge: E;
  /** The first roles on the cycle. */
  readonly names: readonly string[];
  readonly length: number;
}

export function describeCycle({ edge, names, length }: Cycle<Edge>): string {
  const ring = [...names.map(quoted), ...(length > names.length ? ['…'] : []), quoted(edge.group)];
  return `the memberships form a cycle, ${ring.join(' in ')}; remove one of them`;
}

/** Finds the cycles without recursion, since chains can be long. */
export function findCycles<E extends Edge>(edges: readonly E[]): Cycle<E>[] {
  // A role that is nobody's group cannot be on a cycle, and most roles are such.
  const groups = new Set(edges.map(({ group }) => group));
  const unvisited: Map<string, E[]> = groupBy(
    edges.filter(({ member }) => groups.has(member)),
    ({ member }) => member,
  );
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
