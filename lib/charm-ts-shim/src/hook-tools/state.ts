import type { ToolClient } from './client';
import { yamlMap } from './encoding';

export function stateGet(tools: ToolClient): Readonly<Record<string, string>> {
  return (tools.read('state-get') ?? {}) as Record<string, string>;
}

export function stateSet(tools: ToolClient, values: Readonly<Record<string, string>>): void {
  tools.run('state-set', ['--file', '-'], yamlMap(values));
}

export function stateDelete(tools: ToolClient, key: string): void {
  tools.run('state-delete', [key]);
}
