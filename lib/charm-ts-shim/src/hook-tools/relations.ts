import type { ToolClient } from './client';
import { yamlMap } from './encoding';

type Strings = Readonly<Record<string, string>>;

/** Takes the number from `endpoint:N`. */
export const relationNumber = (id: string): number => Number(id.slice(id.lastIndexOf(':') + 1));

const scope = (id: number, app = false): string[] => ['-r', String(id), ...(app ? ['--app'] : [])];

export function relationIds(tools: ToolClient, endpoint: string): number[] {
  return ((tools.read('relation-ids', [endpoint]) ?? []) as string[]).map(relationNumber);
}

export function relationUnits(tools: ToolClient, id: number): readonly string[] {
  return (tools.read('relation-list', scope(id)) ?? []) as string[];
}

export function relationApp(tools: ToolClient, id: number): string | undefined {
  const app = tools.read('relation-list', scope(id, true));
  return typeof app === 'string' && app !== '' ? app : undefined;
}

/** `owner` is the name of a unit or of an application. */
export function relationGet(tools: ToolClient, id: number, owner: string): Strings {
  return (tools.read('relation-get', [...scope(id, !owner.includes('/')), '-', owner]) ?? {}) as Strings;
}

/** An empty value deletes its key. */
export function relationSet(tools: ToolClient, id: number, app: boolean, changes: Strings): void {
  tools.run('relation-set', [...scope(id, app), '--file', '-'], yamlMap(changes));
}

export function relationModelUuid(tools: ToolClient, id: number): string {
  return (tools.read('relation-model-get', scope(id)) as { uuid: string }).uuid;
}
