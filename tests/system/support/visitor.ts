import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from './eventually';
import { copyCheckout, USER_ENV } from './package';

const ask = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: 'utf8' }).trim();

/** A command in a process group of its own, as a terminal would run it. */
export class Job {
  output = '';
  /** The exit code or the signal, once all its processes have let go of the terminal. */
  readonly ended: Promise<number | string>;
  /** Resolves when the prompt would come back. */
  readonly exited: Promise<unknown>;

  constructor(private readonly child: ChildProcess) {
    for (const stream of [child.stdout!, child.stderr!]) stream.on('data', (text) => (this.output += text));
    this.exited = once(child, 'exit');
    this.ended = once(child, 'close').then(([code, signal]) => code ?? signal);
  }

  /** Rejects with the output if the job ends first. */
  async until(isReached: () => boolean): Promise<void> {
    let hasEnded = false;
    void this.ended.then(() => (hasEnded = true));
    while (!isReached()) {
      if (hasEnded) throw new Error(`it ended early:\n${this.output}`);
      await sleep(10);
    }
  }

  pressCtrlC(): void {
    process.kill(-this.child.pid!, 'SIGINT');
  }
}

/** Someone with a fresh copy of the checkout in a closed home. Their /tmp is their own, so what they leave shows. */
export class Visitor {
  private readonly tmp = mkdtempSync(join(tmpdir(), 'charmed-roles-visitor-'));
  private readonly become: string[] = [];
  private readonly env: NodeJS.ProcessEnv = {
    ...USER_ENV,
    TMPDIR: undefined,
    NODE_DISABLE_COMPILE_CACHE: '1',
  };

  constructor(user: 'root' | 'nobody') {
    chmodSync(this.tmp, 0o1777);
    const home = join(this.tmp, 'home');
    mkdirSync(home, { mode: 0o700 });
    copyCheckout(join(home, 'my copy'));
    if (user === 'root') return;
    const [uid, gid] = ['-u', '-g'].map((flag) => ask('id', flag, user));
    ask('chown', '-R', `${uid}:${gid}`, home);
    this.become = ['setpriv', `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'];
    const registry = ask('npm', 'config', 'get', 'registry');
    Object.assign(this.env, { HOME: '/tmp/home', XDG_CACHE_HOME: undefined, npm_config_registry: registry });
  }

  start(...command: string[]): Job {
    const enter = 'mount --bind "$0" /tmp && cd "/tmp/home/my copy" && exec "$@"';
    const args = ['--mount', 'sh', '-c', enter, this.tmp, ...this.become, ...command];
    return new Job(
      spawn('unshare', args, { env: this.env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] }),
    );
  }

  /** The names in their /tmp. */
  files(): string[] {
    return readdirSync(this.tmp).filter((name) => name !== 'home');
  }

  /** The ids of the processes that see their /tmp. */
  processes(): number[] {
    const { dev, ino } = statSync(this.tmp);
    return readdirSync('/proc')
      .map(Number)
      .filter((pid) => {
        try {
          const seen = statSync(`/proc/${pid}/root/tmp`);
          return seen.dev === dev && seen.ino === ino;
        } catch {
          return false;
        }
      });
  }

  async destroy(): Promise<void> {
    await eventually(() => {
      const left = this.processes();
      for (const pid of left) process.kill(pid, 'SIGKILL');
      expect(left).toEqual([]);
    });
    rmSync(this.tmp, { recursive: true, force: true });
  }
}
