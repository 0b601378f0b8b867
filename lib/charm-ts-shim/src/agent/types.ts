/** A databag, a secret's content or a unit's stored state. */
export type Strings = Readonly<Record<string, string>>;

export type ConfigValue = string | number | boolean;

/** The status of a unit or an application. */
export interface WorkloadStatus {
  readonly name: 'active' | 'blocked' | 'waiting' | 'maintenance' | 'unknown' | 'error';
  readonly message: string;
}

/** One line of the model's log. */
export interface LogEntry {
  readonly unit: string;
  /** Where the line came from: the `juju-log` tool, the hook's own output, or the model. */
  readonly source: 'juju-log' | 'stdout' | 'stderr' | 'model';
  readonly level: 'TRACE' | 'DEBUG' | 'INFO' | 'WARNING' | 'ERROR' | 'CRITICAL';
  readonly message: string;
}

/** One run of a hook tool. */
export interface ToolCall {
  readonly tool: string;
  readonly args: readonly string[];
  readonly code: number;
  readonly stderr: string;
}

/** What an action left behind. */
export interface ActionResult {
  readonly status: 'completed' | 'failed';
  /** Why it failed; empty when it completed. */
  readonly message: string;
  /** What `action-set` was given, with dotted keys nested. */
  readonly results: ActionResults;
  readonly logs: readonly string[];
}

export interface ActionResults {
  [key: string]: string | ActionResults;
}
