import { execFile } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/**
 * A machine for the workload: a `systemctl` that really runs its units, on loopback, and an `apt-get` that fails.
 * Give `env` and `path` to the local model, and a `newStorage()` to the unit. Needs root.
 */
export class Machine {
  /** Not under TMPDIR, which may be closed to the server's user. */
  readonly directory = mkdtempSync('/tmp/charmed-roles-machine-');
  readonly units = join(this.directory, 'units');
  readonly env = { SYSTEMD_UNIT_PATH: this.units };
  readonly path = [join(this.directory, 'bin')];
  private readonly callLog = join(this.directory, 'calls');

  constructor() {
    chmodSync(this.directory, 0o755);
    for (const name of ['units', 'loaded', 'state', 'bin']) mkdirSync(join(this.directory, name));
    writeFileSync(this.callLog, '');
    const systemctl = join(__dirname, 'machine-systemctl.js');
    this.addProgram(
      'systemctl',
      `SYSTEMD_UNIT_PATH='${this.units}' exec '${process.execPath}' '${systemctl}' "$@"`,
    );
    this.addProgram('apt-get', 'echo "A test machine installs nothing." >&2; exit 100');
  }

  /** Puts a shell script on the machine's PATH. Its calls are recorded. */
  addProgram(name: string, script: string): void {
    const text = `#!/bin/sh\necho "${name} $*" >>'${this.callLog}'\n${script}\n`;
    writeFileSync(join(this.path[0], name), text, { mode: 0o755 });
  }

  /** A directory like a newly mounted file system: root's, with `lost+found`. */
  newStorage(prefix = 'storage-'): string {
    const storage = mkdtempSync(join(this.directory, prefix));
    chmodSync(storage, 0o755);
    mkdirSync(join(storage, 'lost+found'), { mode: 0o700 });
    return storage;
  }

  /** The calls of the machine's programs since the last look, such as `systemctl daemon-reload`. */
  takeCalls(): string[] {
    const calls = readFileSync(this.callLog, 'utf8').split('\n').filter(Boolean);
    writeFileSync(this.callLog, '');
    return calls;
  }

  /** All that the services have printed. */
  journal(): string {
    const state = join(this.directory, 'state');
    const logs = readdirSync(state).filter((name) => name.endsWith('.log'));
    return logs.map((name) => readFileSync(join(state, name), 'utf8')).join('');
  }

  async systemctl(...args: string[]): Promise<void> {
    await promisify(execFile)(join(this.path[0], 'systemctl'), args);
  }

  /** Stops all services, and starts the enabled ones. After a `crash` they have to recover. */
  reboot({ crash = false } = {}): Promise<void> {
    return this.systemctl('reboot', ...(crash ? ['SIGQUIT'] : []));
  }

  /** Stops all services, and deletes all files, storage too. */
  async destroy(): Promise<void> {
    await this.systemctl('poweroff', 'SIGQUIT');
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }
}
