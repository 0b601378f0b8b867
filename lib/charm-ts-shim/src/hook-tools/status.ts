import type { ToolClient } from './client';
import { messageArgument } from './encoding';

/** A status that a charm may set. */
export type StatusName = 'active' | 'blocked' | 'maintenance' | 'waiting';

/** The status of a unit or an application. Only Juju sets `unknown` and `error`. */
export interface Status {
  readonly name: StatusName | 'unknown' | 'error';
  readonly message: string;
}

interface RawStatus {
  status: Status['name'];
  message?: string;
}

export function statusGet(tools: ToolClient, app: boolean): Status {
  const answer = tools.read('status-get', ['--include-data', `--application=${String(app)}`]);
  const raw = app
    ? (answer as { 'application-status': RawStatus })['application-status']
    : (answer as RawStatus);
  return { name: raw.status, message: raw.message ?? '' };
}

export function statusSet(tools: ToolClient, app: boolean, name: StatusName, message: string): void {
  tools.run('status-set', [`--application=${String(app)}`, name, '--', messageArgument(message)]);
}

export function applicationVersionSet(tools: ToolClient, version: string): void {
  tools.run('application-version-set', ['--', messageArgument(version)]);
}
