import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LocalModel, type ModelOptions } from '@juju/charm-ts-shim/local-model';
import { stringify } from 'yaml';

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function scratch(): string {
  const directory = mkdtempSync(join(tmpdir(), 'local-model-test-'));
  cleanUps.push(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export async function newModel(options?: ModelOptions): Promise<LocalModel> {
  const model = await LocalModel.create(options);
  cleanUps.push(() => model.destroy());
  return model;
}

interface ShellCharm {
  /** Bash by hook or action name; a name may be a `case` pattern. */
  on?: Record<string, string>;
  metadata?: object;
  config?: object;
  actions?: object;
  files?: Record<string, string>;
}

/** Writes a charm whose `dispatch` is a bash script that stops at the first failing command. */
export function shellCharm(
  name: string,
  { on = {}, metadata, config, actions, files }: ShellCharm = {},
): string {
  const directory = scratch();
  const cases = Object.entries(on).map(([hook, script]) => `${hook})\n${script}\n;;`);
  const all = {
    'metadata.yaml': stringify({ name, summary: name, description: name, ...metadata }),
    ...(config && { 'config.yaml': stringify({ options: config }) }),
    ...(actions && { 'actions.yaml': stringify(actions) }),
    dispatch: `#!/bin/bash\nset -e\ncase \${JUJU_DISPATCH_PATH#*/} in\n${cases.join('\n')}\nesac\n`,
    ...files,
  };
  for (const [file, content] of Object.entries(all)) {
    mkdirSync(dirname(join(directory, file)), { recursive: true });
    writeFileSync(join(directory, file), content, { mode: content.startsWith('#!') ? 0o755 : 0o644 });
  }
  return directory;
}

export const PROVIDES = { provides: { db: { interface: 'sql' } } };
export const REQUIRES = { requires: { store: { interface: 'sql' } } };
export const PEERS = { peers: { ring: { interface: 'ring' } } };

/** `server` and `client`, related; the server has peers. */
export async function relatedPair(
  options: ModelOptions & { server?: ShellCharm; client?: ShellCharm; servers?: number } = {},
) {
  const model = await newModel(options);
  await model.deploy(shellCharm('server', { metadata: { ...PROVIDES, ...PEERS }, ...options.server }), {
    units: options.servers,
  });
  await model.deploy(shellCharm('client', { metadata: REQUIRES, ...options.client }));
  return { model, id: await model.integrate('server', 'client') };
}

/** The hooks that each unit runs during an operation, each with its remote unit. */
export async function hooksDuring(model: LocalModel, operation: () => Promise<unknown>) {
  const from = model.history.length;
  await operation();
  const hooks: Record<string, string[]> = {};
  for (const { unit, hook, remoteUnit, kind } of model.history.slice(from)) {
    if (kind === 'hook') (hooks[unit] ??= []).push(remoteUnit ? `${hook} ${remoteUnit}` : hook);
  }
  return hooks;
}

/** Runs a command that must succeed, and returns its output. */
export async function sh(model: LocalModel, unit: string, command: string): Promise<string> {
  const { code, stdout, stderr } = await model.exec(unit, `set -e; ${command}`);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd();
}

/** Runs a command that must fail, and returns its exit code and error. */
export async function refusal(model: LocalModel, unit: string, command: string): Promise<string> {
  const { code, stderr } = await model.exec(unit, command);
  expect(code).not.toBe(0);
  return `${code} ${stderr.trimEnd()}`;
}

export async function until(test: () => unknown): Promise<void> {
  while (!test()) await sleep(10);
}

/** An ended process that nobody has reaped does not count. */
export function isRunning(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
