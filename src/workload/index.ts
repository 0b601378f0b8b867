import { existsSync } from 'node:fs';
import type { Address } from '../roles/connection/server';
import { WorkloadError } from './errors';
import { readIfPresent } from './files';
import type { HbaInput } from './hba';
import { HbaFiles, type Query } from './hba-files';
import { dataVersion, layoutOf, serviceName, type Layout } from './layout';
import { checkedAddresses, refuseUnavailable, type Listening } from './listening';
import { OLDEST_VERSION, Packages } from './packages';
import { findPostmaster } from './postmaster';
import { unitFile, unitPaths } from './unit-file';

export { WorkloadError } from './errors';
export { OPERATOR } from './hba';

/**
 * The PostgreSQL server that one application runs on this machine. Every method may be called again at any
 * time, and when all is as it should be it reads a few files and starts no process. Needs root.
 * A fault that an operator can mend is a `WorkloadError`.
 */
export class Workload {
  private readonly layout: Layout;
  private readonly packages = new Packages();
  private readonly hba: HbaFiles;

  constructor({ application, storage }: { application: string; storage: string }) {
    this.layout = layoutOf(application, storage);
    this.hba = new HbaFiles(this.layout.data);
  }

  /** Whether the storage holds a data directory. */
  hasData(): boolean {
    return dataVersion(this.layout) !== undefined;
  }

  /** The Unix socket, on which root is `operator` without a password. Absent unless the server is ready. */
  address(): Address | undefined {
    const postmaster = findPostmaster(this.layout.data);
    return postmaster?.ready ? { host: this.layout.sockets, port: postmaster.port } : undefined;
  }

  isRunning(): boolean {
    return this.address() !== undefined;
  }

  /** Installs the packages, for the data's own version if there is data. Gives that major version. */
  async install(): Promise<number> {
    const version = dataVersion(this.layout);
    if (version !== undefined && version < OLDEST_VERSION) {
      throw new WorkloadError(`the data is from PostgreSQL ${version}; ${OLDEST_VERSION} or later is needed`);
    }
    return this.packages.install(version);
  }

  /**
   * Installs, initialises, enables and starts, as far as needed, and gives the socket's address.
   * Another port or address restarts the server; if it cannot be had, the server goes on as it was.
   */
  async start(listening: Listening): Promise<Address> {
    const { service, data, sockets } = this.layout;
    const addresses = checkedAddresses(listening);
    const version = await this.install();
    const command = [
      this.packages.program(version, 'postgres'),
      ...['-D', data, '-k', sockets, '-h', addresses.join(','), '-p', String(listening.port)],
    ];
    const running = findPostmaster(data);
    const mustStart = running?.command.join('\0') !== command.join('\0');

    if (running && this.hba.restore()) process.kill(running.pid, 'SIGHUP');
    if (mustStart) {
      await refuseUnavailable(addresses, running?.port === listening.port ? 0 : listening.port);
      const { initialise, prepare } = await import('./data-directory');
      if (!this.hasData()) await initialise(this.layout, this.packages.program(version, 'initdb'));
      await prepare(this.layout, this.packages.hasSetUser(version));
      this.hba.restore();
    }

    const { file, link } = unitPaths(service);
    const unit = unitFile(this.layout, command);
    if (mustStart || !running.ready || readIfPresent(file) !== unit || !existsSync(link)) {
      const { define, restart, untilReady } = await import('./service');
      await define(service, unit);
      if (mustStart) await restart(service);
      await untilReady(this.layout);
    }
    return { host: sockets, port: listening.port };
  }

  /**
   * Makes the running server authenticate by these rules. `query` is called only if they change.
   * Gives what pg_hba.conf cannot say, and so was left out.
   */
  writeHba(input: HbaInput, query: Query): Promise<readonly string[]> {
    return this.hba.write(input, query);
  }
}

/** Installs the packages for a new server, for when there is no storage yet. */
export const installPackages = (): Promise<number> => new Packages().install();

/** Whether the application has a service on this machine, running or not. */
export const hasService = (application: string): boolean =>
  existsSync(unitPaths(serviceName(application)).file);

/** Stops the server, until the next `start` or reboot. */
export async function stopService(application: string): Promise<void> {
  if (hasService(application)) await (await import('./service')).stop(serviceName(application));
}

/** Stops the server and removes its service. The data and the packages stay. */
export async function removeService(application: string): Promise<void> {
  if (hasService(application)) await (await import('./service')).remove(serviceName(application));
}
