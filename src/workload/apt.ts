import { setTimeout as sleep } from 'node:timers/promises';
import { WorkloadError } from './errors';
import { attempt, run, type RunOptions } from './run';

const LOCK_LIMIT_S = 300;
const INSTALL = ['install', '--yes', '--no-install-recommends', '--no-upgrade', '--no-remove'];

const options = (): RunOptions => ({
  limitMs: 900_000,
  // On Ubuntu, needrestart would restart other services after the install.
  env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive', NEEDRESTART_SUSPEND: '1' },
});

/** For the commands that do not wait for a lock by themselves. What another failure means, later ones tell. */
async function whenUnlocked(program: string, args: readonly string[]): Promise<void> {
  const deadline = Date.now() + LOCK_LIMIT_S * 1000;
  for (;;) {
    const { ok, output } = await attempt(program, args, options());
    if (ok || !/could not get lock|locked by another process/i.test(output)) return;
    if (Date.now() > deadline) {
      throw new WorkloadError(`another program has held apt's lock for ${LOCK_LIMIT_S} s`);
    }
    await sleep(1000);
  }
}

export const refreshLists = (): Promise<void> => whenUnlocked('apt-get', ['update']);

export const finishInterrupted = (): Promise<void> => whenUnlocked('dpkg', ['--configure', '--pending']);

export async function defaultVersion(): Promise<number> {
  const { output } = await attempt('apt-cache', ['depends', 'postgresql']);
  const version = /Depends: postgresql-(\d+)$/m.exec(output)?.[1];
  if (version) return Number(version);
  throw new WorkloadError('apt has no package "postgresql": check that this machine reaches its archive');
}

async function isPackaged(name: string): Promise<boolean> {
  const { output } = await attempt('apt-cache', ['policy', name]);
  // For a name that it does not know, apt-cache shows every package that holds it.
  return output.startsWith(`${name}:\n`) && /^ +Candidate: \d/m.test(output);
}

export async function serverPackages(version: number): Promise<string[]> {
  const server = `postgresql-${version}`;
  if (!(await isPackaged(server))) {
    throw new WorkloadError(
      `PostgreSQL ${version} is needed, and apt has no ${server}: add a source that has it`,
    );
  }
  return (await isPackaged(`${server}-set-user`)) ? [server, `${server}-set-user`] : [server];
}

/** Upgrading a server package, or what they share, would restart a server that is not ours. */
export async function refuseUpgrades(names: readonly string[]): Promise<void> {
  const steps = await run('apt-get', [...INSTALL, '--simulate', ...names], options());
  const upgraded = /^Inst (postgresql-(?:\d+|common)) \[/m.exec(steps)?.[1];
  if (upgraded) {
    throw new WorkloadError(
      `installing ${names.join(' and ')} would upgrade ${upgraded}: upgrade that first`,
    );
  }
}

export async function install(names: readonly string[]): Promise<void> {
  await run('apt-get', [...INSTALL, '-o', `DPkg::Lock::Timeout=${LOCK_LIMIT_S}`, ...names], options());
}
