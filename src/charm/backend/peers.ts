import type { Relation } from '@juju/charm-ts-shim';
import type { Address } from '../../roles/connection/server';
import type { NamedLogins } from '../../roles/model/report';
import { Unavailable, type RolesCharm } from '../context';

const VERSION = '1';
const NO_LOGINS: NamedLogins = { pgbouncerAuthUsers: [], pooledUsers: [], md5Users: [] };

/**
 * How the units agree on their own server. The application's databag has `version`, `host` (the one unit that runs
 * it) and `logins` (for its pg_hba.conf). A unit's has `has-data`, and the host's `server-address` and `server-port`.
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

  /** A host that is still on its way out may still be running its server. */
  get isHostGone(): boolean {
    return !Object.hasOwn(this.charm.goalState.units, this.host ?? '');
  }

  /** For the leader. The first host may start empty; a later one must have the data. */
  chooseHost(hasData: boolean): void {
    const self = this.charm.unit.name;
    if (this.host === self || (this.host !== undefined && !this.isHostGone)) return;
    const withData = hasData
      ? self
      : this.relation.remoteUnits.find((unit) => this.relation.remoteUnitData(unit).get('has-data'));
    const host = withData ?? this.host ?? self;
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
