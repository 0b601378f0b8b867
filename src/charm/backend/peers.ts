import type { Relation } from '@juju/charm-ts-shim';
import type { Address } from '../../roles/connection/server';
import type { NamedLogins } from '../../roles/model/report';
import { Unavailable, type RolesCharm } from '../context';

const VERSION = '1';
const NO_LOGINS: NamedLogins = { pgbouncerAuthUsers: [], pooledUsers: [], md5Users: [] };

/**
 * How the units agree on their own server. The application's databag has `version`, `host` (the one unit that runs
 * it), `in-use` and `logins` (for its pg_hba.conf). A unit's has `has-data`, and the host's `server-address` and
 * `server-port`.
 */
export class Peers {
  private readonly relation: Relation;

  constructor(private readonly charm: RolesCharm) {
    const { relation } = charm.endpoint('peers');
    if (!relation) throw new Unavailable('waiting', 'waiting for the peer relation');
    this.relation = relation;
    if ((relation.localAppData.get('version') ?? VERSION) !== VERSION) {
      throw new Unavailable('blocked', 'a later revision of this charm has run here: refresh to it again');
    }
  }

  get host(): string | undefined {
    return this.relation.localAppData.get('host');
  }

  get hostState(): 'alive' | 'leaving' | 'gone' {
    const goal = this.charm.goalState.units[this.host ?? ''];
    if (!goal) return 'gone';
    return goal.status === 'dying' ? 'leaving' : 'alive';
  }

  /** Whether a leader has found the server running. From then on, no unit may start an empty one in its place. */
  get isInUse(): boolean {
    return this.relation.localAppData.get('in-use') !== undefined;
  }

  noteInUse(): void {
    if (this.charm.unit.isLeader) this.relation.localAppData.update({ 'in-use': 'true' });
  }

  /** For the leader. A host that is only leaving keeps its place, as it may still be running the server. */
  chooseHost(hasData: boolean): void {
    const self = this.charm.unit.name;
    if (this.host === self || (this.host !== undefined && this.hostState !== 'gone')) return;
    const withData = hasData
      ? self
      : this.relation.remoteUnits.find((unit) => this.relation.remoteUnitData(unit).get('has-data'));
    const host = withData ?? (this.isInUse ? this.host : self);
    this.relation.localAppData.update({ version: VERSION, host });
  }

  announce(hasData: boolean, address?: Address): void {
    this.relation.localUnitData.update({
      'has-data': hasData ? 'true' : undefined,
      'server-address': address?.host,
      'server-port': address && String(address.port),
    });
  }

  get hostAddress(): Address | undefined {
    if (this.host === undefined || !this.relation.remoteUnits.includes(this.host)) return undefined;
    const { 'server-address': host, 'server-port': port } = this.relation.remoteUnitData(this.host).read();
    return host === undefined ? undefined : { host, port: Number(port) };
  }

  get logins(): NamedLogins {
    return {
      ...NO_LOGINS,
      ...(JSON.parse(this.relation.localAppData.get('logins') ?? '{}') as Partial<NamedLogins>),
    };
  }

  set logins(logins: NamedLogins) {
    this.relation.localAppData.update({ logins: JSON.stringify(logins) });
  }
}
