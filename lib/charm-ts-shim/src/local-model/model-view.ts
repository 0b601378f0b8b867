import { effectiveConfig } from '../agent/config';
import { findRelation } from '../agent/integrate';
import { databagOf, keyOf, localEnd } from '../agent/relations';
import { latestContent, secretOf, uriOf } from '../agent/secrets';
import { appNameOf, appOf, relationOf, type SecretState, unitOf } from '../agent/state';
import { appStatus, unitStatus } from '../agent/status';
import { portNames } from '../agent/tools/network';
import type { LogEntry, Strings } from '../agent/types';
import type { Engine } from './engine';
import {
  type ApplicationReport,
  HookFailedError,
  type HookRecord,
  type RelationReport,
  type SecretReport,
  type UnitReport,
} from './reports';

/**
 * The reading half of {@link LocalModel}. Each report is a snapshot, and an unknown name throws. Wherever a unit is
 * named, `app/leader` works too.
 */
export class ModelView {
  /** @internal */
  constructor(protected readonly engine: Engine) {}

  /** Holds the units' files. */
  get directory(): string {
    return this.engine.machines.root;
  }

  get name(): string {
    return this.engine.state.name;
  }

  get uuid(): string {
    return this.engine.state.uuid;
  }

  get jujuVersion(): string {
    return this.engine.state.jujuVersion;
  }

  /** Every hook, action and command that has run, oldest first, with its tool calls. */
  get history(): readonly HookRecord[] {
    return this.engine.data.history;
  }

  /** What hooks have logged and printed, oldest first. */
  get log(): readonly LogEntry[] {
    return this.engine.data.log;
  }

  /** Every application, with its units. */
  status(): ApplicationReport[] {
    return [...this.engine.state.apps.keys()].map((name) => this.application(name));
  }

  application(name: string): ApplicationReport {
    const app = appOf(this.engine.state, name);
    return {
      name,
      charm: app.meta?.name,
      dying: app.dying,
      status: appStatus(this.engine.state, app),
      workloadVersion: app.workloadVersion,
      leader: app.leader,
      config: effectiveConfig(app),
      units: [...app.units].map((unit) => this.unit(unit)),
    };
  }

  unit(name: string): UnitReport {
    const { state, machines } = this.engine;
    const unit = unitOf(state, name);
    return {
      name: unit.name,
      app: unit.app,
      leader: appOf(state, unit.app).leader === unit.name,
      dying: unit.dying,
      status: unitStatus(unit),
      error: unit.failure?.reason,
      address: unit.address,
      ports: portNames(unit.ports),
      storedState: { ...unit.storedState },
      storage: Object.fromEntries(unit.storage),
      charmDir: machines.charmDir(unit.name),
    };
  }

  /** For each unit in error: the hook, why it failed, and what it printed. */
  errors(): string[] {
    return [...this.engine.state.units.values()].flatMap((unit) => unit.failure?.reason ?? []);
  }

  /** @throws HookFailedError with {@link ModelView.errors} as its message, if there are any. */
  assertNoErrors(): void {
    const errors = this.errors();
    if (errors.length > 0) throw new HookFailedError(errors.join('\n'));
  }

  /** All relations, or those of `app` or `app:endpoint`. Peer relations are among them. */
  relations(of?: string): RelationReport[] {
    const { state } = this.engine;
    if (of === undefined) return [...state.relations.keys()].map((id) => this.relation(id));
    const [app = '', endpoint] = of.split(':');
    const reports = [...appOf(state, app).relations].map((id) => this.relation(id));
    return reports.filter(({ endpoints }) => endpoint === undefined || endpoints.includes(of));
  }

  /** A relation, by its id or by its two sides (`app` or `app:endpoint`). */
  relation(...which: [id: number] | [a: string, b: string]): RelationReport {
    const { state } = this.engine;
    const relation = which.length === 1 ? relationOf(state, which[0]) : findRelation(state, ...which);
    const owners = [...relation.ends.map((end) => end.app), ...relation.databags.keys()];
    return {
      id: relation.id,
      interface: relation.interface,
      endpoints: relation.ends.map((end) => keyOf([end])),
      dying: relation.dying,
      databags: Object.fromEntries(owners.map((owner) => [owner, { ...databagOf(relation, owner) }])),
    };
  }

  /** The databag of an application or a unit. */
  databag(relationId: number, owner: string): Strings {
    const { state } = this.engine;
    const relation = relationOf(state, relationId);
    localEnd(relation, appNameOf(owner));
    return { ...databagOf(relation, owner.endsWith('/leader') ? unitOf(state, owner).name : owner) };
  }

  secrets(): SecretReport[] {
    return [...this.engine.state.secrets.values()].map((secret) => this.#reportOf(secret));
  }

  /** Any secret by its URI, or a user secret by its name. No grant is needed. */
  secret(uriOrName: string): SecretReport {
    return this.#reportOf(secretOf(this.engine.state, uriOrName));
  }

  #reportOf(secret: SecretState): SecretReport {
    const { owner, label, description, rotate, latest, revisions, grants, readers } = secret;
    return {
      uri: uriOf(this.engine.state, secret),
      owner,
      label,
      description,
      rotate,
      expires: revisions.get(latest)?.expires,
      revision: latest,
      content: { ...latestContent(secret) },
      revisions: Object.fromEntries([...revisions].map(([number, { content }]) => [number, { ...content }])),
      grants: grants.map((grant) => grant.subject),
      tracking: Object.fromEntries([...readers].map(([unit, { revision }]) => [unit, revision])),
    };
  }
}
