import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, openSync, closeSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { freePort } from '../../../src/workload/embedded/server';
import { eventually } from './eventually';
import { rowsOf } from './workload';

const HOST = '127.0.0.1';
const SCOPE = 'test';

const idOfPostgres = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));

async function end(child: ChildProcess | undefined) {
  if (child?.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}

/** One Patroni with its PostgreSQL. */
export class Member {
  readonly endpoint: string;
  readonly data: string;
  private patroni?: ChildProcess;

  constructor(
    private readonly cluster: Cluster,
    readonly name: string,
    readonly port: number,
    private readonly apiPort: number,
  ) {
    this.endpoint = `${HOST}:${port}`;
    this.data = join(cluster.directory, name);
  }

  /** As the superuser, unless `login` says otherwise. */
  sql = (text: string, login = {}) => rowsOf({ ...this.login(), ...login }, text);
  login = () => ({ host: HOST, port: this.port, user: 'operator', password: this.cluster.password });
  /** Patroni's and PostgreSQL's, with every statement. */
  log = () => readFileSync(`${this.data}.log`, 'utf8');

  /** With an empty disk, as a machine that replaces a lost one. */
  start() {
    rmSync(this.data, { recursive: true, force: true, maxRetries: 5 });
    writeFileSync(`${this.data}.yaml`, stringify(this.config()));
    this.patroni = this.cluster.launch(this.name, '/usr/bin/patroni', [`${this.data}.yaml`]);
  }

  /** Ends Patroni and PostgreSQL with no chance to hand over. Of PostgreSQL's processes, `frozen` were stopped. */
  async crash(frozen: number[] = []) {
    await end(this.patroni);
    const pidFile = join(this.data, 'postmaster.pid');
    try {
      // Unlike SIGKILL, this frees the shared memory.
      process.kill(parseInt(readFileSync(pidFile, 'utf8')), 'SIGQUIT');
    } catch {
      return;
    }
    for (const pid of frozen) process.kill(pid, 'SIGKILL');
    await eventually(() => expect(() => readFileSync(pidFile)).toThrow('ENOENT'));
  }

  private config() {
    const { password, directory, etcdPort } = this.cluster;
    const api = `${HOST}:${this.apiPort}`;
    const parameters = {
      fsync: 'off',
      shared_buffers: '16MB',
      log_statement: 'all',
      wal_receiver_timeout: 0,
    };
    return {
      scope: SCOPE,
      name: this.name,
      restapi: { listen: api, connect_address: api },
      etcd3: { host: `${HOST}:${etcdPort}` },
      watchdog: { mode: 'off' },
      bootstrap: {
        // So long a lease that a loaded machine causes no failover.
        dcs: { ttl: 600, loop_wait: 1, retry_timeout: 120, maximum_lag_on_failover: 2 ** 30 },
        initdb: ['no-sync', { encoding: 'UTF8' }, { locale: 'C' }, { auth: 'scram-sha-256' }],
      },
      postgresql: {
        listen: this.endpoint,
        connect_address: this.endpoint,
        data_dir: this.data,
        bin_dir: '/usr/lib/postgresql/15/bin',
        pgpass: `${this.data}.pgpass`,
        basebackup: ['no-sync', { checkpoint: 'fast' }],
        authentication: {
          superuser: { username: 'operator', password },
          replication: { username: 'replicator', password },
        },
        parameters: { ...parameters, unix_socket_directories: directory },
      },
    };
  }
}

/** Debian's etcd and three Patroni members on loopback, with asynchronous replication. Needs root. */
export class Cluster {
  /** Not under TMPDIR, which may be closed to the servers' user. */
  readonly directory = mkdtempSync('/tmp/charmed-roles-patroni-');
  readonly password = randomBytes(12).toString('hex');
  readonly members: Member[] = [];
  etcdPort = 0;
  private readonly account = { uid: idOfPostgres('-u'), gid: idOfPostgres('-g') };
  private etcd?: ChildProcess;

  get uri() {
    return `postgresql://operator:${this.password}@${this.members.map(({ endpoint }) => endpoint).join()}/postgres`;
  }

  launch(name: string, program: string, args: string[]) {
    const log = openSync(join(this.directory, `${name}.log`), 'a');
    const options = { ...this.account, cwd: this.directory, env: { PATH: '/usr/bin:/bin' } };
    const child = spawn(program, args, { ...options, stdio: ['ignore', log, log] });
    closeSync(log);
    return child;
  }

  async start() {
    chownSync(this.directory, this.account.uid, this.account.gid);
    const free = new Set<number>();
    while (free.size < 8) free.add(await freePort());
    const [etcdPort, peerPort, ...ports] = free;
    this.etcdPort = etcdPort;
    const [client, peer] = [etcdPort, peerPort].map((port) => `http://${HOST}:${port}`);
    this.etcd = this.launch('etcd', 'etcd', [
      ...[`--listen-client-urls=${client}`, `--advertise-client-urls=${client}`],
      ...[`--listen-peer-urls=${peer}`, `--initial-advertise-peer-urls=${peer}`],
      ...[`--initial-cluster=default=${peer}`, '--data-dir=etcd'],
    ]);
    await eventually(() => this.askEtcd('range', 'leader'));
    for (const n of [0, 1, 2]) this.members.push(new Member(this, `member${n}`, ports[n], ports[n + 3]));
    // The primary is not the URI's first host.
    this.members[1].start();
    await this.untilSettled(0);
    for (const n of [0, 2]) this.members[n].start();
    await this.untilSettled(2);
  }

  /** Waits until there is a primary, and this many standbys that take connections and have all its changes. */
  untilSettled(count: number) {
    return eventually(async () => {
      const answers = await Promise.all(
        this.members.map((member) => member.sql('SELECT pg_is_in_recovery() AS standby').catch(() => [])),
      );
      const those = (standby: boolean) => this.members.filter((_, n) => answers[n][0]?.standby === standby);
      const [[primary], standbys] = [those(false), those(true)];
      expect([those(false).length, standbys.length]).toEqual([1, count]);
      const current = 'SELECT FROM pg_stat_replication WHERE replay_lsn = pg_current_wal_lsn()';
      expect(await primary.sql(current)).toHaveLength(count);
      return { primary, standbys };
    });
  }

  /** What the end of a dead primary's lease does, without the wait. Patroni then elects another. */
  expireLeader = () => this.askEtcd('deleterange', 'leader');

  async destroy() {
    for (const member of this.members) await member.crash();
    await end(this.etcd);
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }

  private async askEtcd(verb: string, key: string) {
    const body = JSON.stringify({ key: btoa(`/service/${SCOPE}/${key}`) });
    const response = await fetch(`http://${HOST}:${this.etcdPort}/v3/kv/${verb}`, { method: 'POST', body });
    const text = await response.text();
    if (!response.ok) throw new Error(`etcd says: ${text}`);
  }
}
