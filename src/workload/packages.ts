import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { WorkloadError } from './errors';

export const OLDEST_VERSION = 15;

/** Where Debian's and Ubuntu's packages put things. `root` is other than `/` only in tests. */
export class Packages {
  /** Keeps the server package from making its default cluster. While it exists, an install is unfinished. */
  private readonly noDefaultCluster: string;

  constructor(private readonly root = '/') {
    this.noDefaultCluster = join(root, 'etc/postgresql-common/createcluster.d/charmed-roles.conf');
  }

  program(version: number, name: string): string {
    return join(this.root, `usr/lib/postgresql/${version}/bin`, name);
  }

  hasSetUser(version: number): boolean {
    return existsSync(join(this.root, `usr/lib/postgresql/${version}/lib/set_user.so`));
  }

  /** Gives the version to run: the one asked for, or else the newest installed, or else the system's default. */
  async install(version?: number): Promise<number> {
    const present = this.installedVersions().find((each) => version === undefined || each === version);
    const interrupted = existsSync(this.noDefaultCluster);
    if (present !== undefined && !interrupted) return present;

    const apt = await import('./apt');
    await apt.refreshLists();
    const wanted = version ?? present ?? (await apt.defaultVersion());
    if (wanted < OLDEST_VERSION) {
      throw new WorkloadError(
        `this system packages PostgreSQL ${wanted}; ${OLDEST_VERSION} or later is needed`,
      );
    }
    const names = await apt.serverPackages(wanted);
    if (interrupted) await apt.finishInterrupted();
    await apt.refuseUpgrades(names);
    mkdirSync(dirname(this.noDefaultCluster), { recursive: true });
    writeFileSync(this.noDefaultCluster, 'create_main_cluster = false\n');
    await apt.install(names);
    rmSync(this.noDefaultCluster);
    return wanted;
  }

  /** Newest first. A client package alone makes the folder too. */
  private installedVersions(): number[] {
    const folder = join(this.root, 'usr/lib/postgresql');
    return (existsSync(folder) ? readdirSync(folder) : [])
      .map(Number)
      .filter((version) => version >= OLDEST_VERSION && existsSync(this.program(version, 'postgres')))
      .sort((a, b) => b - a);
  }
}
