import {
  GoalStateUnavailableError,
  ModelError,
  NotLeaderError,
  PermissionDeniedError,
  RelationNotFoundError,
  SecretNotFoundError,
} from '../errors';
import type { ToolRunner } from './runner';

function errorClassOf(tool: string, stderr: string): typeof ModelError {
  if (tool === 'goal-state') return GoalStateUnavailableError;
  if (/relation (\d+ )?not found/i.test(stderr)) return RelationNotFoundError;
  if (/not the leader|cannot write relation settings/i.test(stderr)) return NotLeaderError;
  if (/permission denied|access denied|is not allowed to read/i.test(stderr)) return PermissionDeniedError;
  if (tool.startsWith('secret-') && /not found|secret URI .* not valid/i.test(stderr)) {
    return SecretNotFoundError;
  }
  return ModelError;
}

/** An answer is shared by all who ask, so none may change it. */
function frozen(value: unknown): unknown {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

/** Calls hook tools for the length of one hook: it types their failures and remembers their answers. */
export class ToolClient {
  /** The answers hold the content of secrets, and a `#` field shows in no log of an object that leads here. */
  readonly #answers = new Map<string, Map<string, unknown>>();

  constructor(private readonly runTool: ToolRunner) {}

  /** Gives the tool's output. An error names neither arguments nor input, which may be confidential. */
  run(tool: string, args: readonly string[], stdin?: string): string {
    const { code, stdout, stderr } = this.runTool(tool, args, stdin);
    if (code === 0) return stdout;
    const reason = stderr.trim().replace(/^ERROR /, '') || `exit code ${code}`;
    throw new (errorClassOf(tool, stderr))(`${tool} failed: ${reason}`);
  }

  /** Gives the tool's answer as JSON, and asks only once until {@link forget}. */
  read(tool: string, args: readonly string[] = []): unknown {
    const answers = this.#answers.get(tool) ?? new Map<string, unknown>();
    this.#answers.set(tool, answers);
    const question = args.join('\0');
    if (!answers.has(question)) {
      const output = this.run(tool, ['--format=json', ...args]);
      try {
        answers.set(question, frozen(JSON.parse(output.trim() || 'null')));
      } catch {
        // The parser's own message quotes the output.
        throw new ModelError(`${tool} printed something that is not JSON`);
      }
    }
    return answers.get(question);
  }

  forget(...tools: string[]): void {
    for (const tool of tools) this.#answers.delete(tool);
  }
}
