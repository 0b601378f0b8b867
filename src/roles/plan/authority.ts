import { quoted } from '../model/names';
import type { ObservedServer } from '../model/observed';
import type { Attributes } from '../model/role';
import type { Step } from '../model/steps';

/** Only an operator that has one of these can give or take it. */
const GUARDED_FLAGS = ['superuser', 'createdb', 'replication', 'bypassrls'] as const;

/** What an operator that is no superuser may do (PostgreSQL 16 and later), as the plan's steps add to its rights. */
export class Authority {
  private readonly inherited = new Set<string>();
  private readonly administered = new Set<string>();

  constructor(private readonly observed: ObservedServer) {
    if (!observed.operator.attributes.superuser) this.inherit(observed.operator.name);
  }

  /** Whether the operator has this role's rights, as it needs for the role's objects. */
  actsFor(role: string): boolean {
    return this.observed.operator.attributes.superuser || this.inherited.has(role);
  }

  /** Why the operator may not take this step. Otherwise the step counts as taken. */
  admit(step: Step): string | undefined {
    if (this.observed.operator.attributes.superuser) return undefined;
    const obstacle = this.obstacle(step);
    if (obstacle !== undefined) return `${quoted(this.observed.operator.name)} may not ${obstacle}`;
    if (step.kind === 'create-role' || step.kind === 'rename-role') this.administered.add(step.role);
    if (step.kind === 'rename-role' && this.inherited.has(step.from)) this.inherited.add(step.role);
    if (step.kind === 'grant-role' && step.member === this.observed.operator.name) this.inherit(step.role);
    return undefined;
  }

  private inherit(role: string): void {
    if (this.inherited.has(role)) return;
    this.inherited.add(role);
    for (const grant of this.observed.roles.get(role)?.memberOf ?? []) {
      if (grant.admin) this.administered.add(grant.role);
      if (grant.inherit) this.inherit(grant.role);
    }
  }

  private needsAdmin(role: string, action: string): string | undefined {
    if (this.observed.roles.get(role)?.attributes.superuser) return `${action} ${quoted(role)}, a superuser`;
    return this.administered.has(role) ? undefined : `${action} ${quoted(role)} without ADMIN on it`;
  }

  private needsRightsOf(role: string | undefined, action: string): string | undefined {
    return role === undefined || this.inherited.has(role)
      ? undefined
      : `${action} without the rights of ${quoted(role)}`;
  }

  private needsFlags(attributes: Partial<Attributes>): string | undefined {
    const flag = GUARDED_FLAGS.find((name) => name in attributes && !this.observed.operator.attributes[name]);
    return flag && `give or take ${flag.toUpperCase()}, which it does not have itself`;
  }

  private obstacle(step: Step): string | undefined {
    switch (step.kind) {
      case 'create-role':
        return this.needsFlags(step.attributes);
      case 'alter-role':
        return this.needsAdmin(step.role, 'alter') ?? this.needsFlags(step.attributes);
      case 'rename-role':
        return this.needsAdmin(step.from, 'rename');
      case 'mark-role':
      case 'set-password':
      case 'clear-password':
      case 'drop-role':
        return this.needsAdmin(step.role, 'alter');
      case 'grant-role':
        return this.needsAdmin(step.role, 'grant');
      case 'revoke-role':
        return (
          this.needsAdmin(step.role, 'revoke') ??
          this.needsRightsOf(step.grantor, `revoke ${quoted(step.role)}`)
        );
      case 'set-setting':
      case 'reset-setting':
        return this.observed.settable.has(step.setting.name.toLowerCase())
          ? this.needsAdmin(step.role, 'alter')
          : `set the parameter ${quoted(step.setting.name)}`;
      case 'create-database':
        return this.needsFlags({ createdb: true }) ?? this.needsRightsOf(step.owner, 'create a database');
      case 'change-owner': {
        const action = `take over ${step.target.kind === 'object' ? step.target.identity : quoted(step.target.name)}`;
        return this.needsRightsOf(step.from, action) ?? this.needsRightsOf(step.to, action);
      }
      case 'hand-over':
        return (
          this.needsRightsOf(step.role, 'hand objects over') ??
          this.needsRightsOf(step.heir, 'hand objects over')
        );
      default:
        return undefined;
    }
  }
}
