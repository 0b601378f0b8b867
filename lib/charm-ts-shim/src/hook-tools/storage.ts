import type { ToolClient } from './client';

export function storageList(tools: ToolClient, name: string): readonly string[] {
  return (tools.read('storage-list', [name]) ?? []) as string[];
}

export function storageLocation(tools: ToolClient, id: string): string {
  return (tools.read('storage-get', ['-s', id]) as { location: string }).location;
}

export function storageAdd(tools: ToolClient, name: string, count: number): void {
  tools.run('storage-add', [`${name}=${count}`]);
}
