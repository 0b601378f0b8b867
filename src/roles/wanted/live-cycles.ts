import { describeCycle, findCycles, type Edge } from '../checks/cycles';
import type { DeclaredNode } from './declared-graph';
import type { Draft } from './draft';

/** The declared memberships, and those of the roles that are wanted already. */
function wantedEdges(draft: Draft, nodes: readonly DeclaredNode[]): Edge[] {
  const edges: Edge[] = [];
  for (const { role, memberOf, outsideMembers } of nodes) {
    for (const { name } of memberOf) edges.push({ member: role.name, group: name });
    for (const { name } of outsideMembers) edges.push({ member: name, group: role.name });
  }
  for (const { name, memberOf } of draft.roles.values()) {
    for (const group of memberOf.keys()) edges.push({ member: name, group });
  }
  return edges;
}

/** Memberships of roles that are not ours, but for those that an earlier declaration made. */
function* lastingEdges(draft: Draft, declared: ReadonlySet<string>): Generator<Edge> {
  for (const { name: member, mark, memberOf } of draft.observed.roles.values()) {
    if (mark?.manager === draft.desired.manager || declared.has(member) || draft.roles.has(member)) continue;
    for (const { role: group } of memberOf) {
      const holder = draft.holder(group);
      const recorded = holder?.mark && 'members' in holder.mark ? holder.mark.members : undefined;
      if (holder && !recorded?.includes(member)) yield { member, group };
    }
  }
}

/** By declared role: the cycle that it would close through roles that are not declared. */
export function liveCycles(
  draft: Draft,
  nodes: readonly DeclaredNode[],
  declared: ReadonlySet<string>,
): Map<string, string> {
  if (nodes.length === 0) return new Map();
  const edges = [...wantedEdges(draft, nodes), ...lastingEdges(draft, declared)];
  return new Map(
    findCycles(edges).flatMap((cycle) =>
      cycle.names.filter((name) => declared.has(name)).map((name) => [name, describeCycle(cycle)]),
    ),
  );
}
