import { isShared } from '../../model/mark';
import { reachable } from '../../model/membership-graph';
import type { MembershipOptions } from '../../model/role';
import type { ServerContext } from '../database-context';

/**
 * How other roles stand to one role that is to own things. Unlike `Roster`, this counts a membership that holds before
 * this run's changes as well as one that holds after them.
 */
export class Standing {
  private readonly known = { inherit: new Map<string, boolean>(), set: new Map<string, boolean>() };

  /** The role `joining` becomes a member of `heir` in this run, although no wanted role says so. */
  constructor(
    private readonly server: Pick<ServerContext, 'wanted' | 'observed'>,
    private readonly heir: string,
    private readonly joining?: string,
  ) {}

  readonly isSuperuser = (name: string): boolean =>
    (this.server.wanted.roles.get(name) ?? this.current(name))?.attributes.superuser ?? false;

  /** Whether the role has the heir's rights without SET ROLE. */
  readonly actsAsHeir = (name: string): boolean => this.reaches(name, 'inherit');

  /** Whether it is a managed user or group that has the heir's rights, or a client that can take them with SET ROLE. */
  readonly isManagedMember = (name: string): boolean => {
    const mark = (this.server.wanted.roles.get(name) ?? this.current(name))?.mark;
    if (!mark || mark.kind === 'later' || isShared(mark) || this.isSuperuser(name)) return false;
    // An administrator in `charmed_admin` may become every owner, and what it makes as itself is still its own.
    const isClient = mark.kind === 'relation' || mark.kind === 'pooled';
    return this.actsAsHeir(name) || (isClient && this.reaches(name, 'set'));
  };

  private current(name: string) {
    const { wanted, observed } = this.server;
    const leaver = wanted.leavers.find((each) => each.name === name);
    return (
      wanted.roles.get(name)?.current ??
      leaver?.current ??
      (wanted.roles.has(name) ? undefined : observed.roles.get(name))
    );
  }

  private reaches(name: string, option: 'inherit' | 'set'): boolean {
    const answer =
      this.known[option].get(name) ??
      reachable([name], (member) => this.groupsOf(member, option)).has(this.heir);
    this.known[option].set(name, answer);
    return answer;
  }

  private groupsOf(member: string, option: keyof MembershipOptions): string[] {
    const { roles, renames } = this.server.wanted;
    return [
      ...(this.current(member)?.memberOf ?? []).flatMap((grant) =>
        grant[option] ? (renames.get(grant.role) ?? grant.role) : [],
      ),
      ...[...(roles.get(member)?.memberOf ?? [])].flatMap(([group, options]) =>
        options[option] ? group : [],
      ),
      ...(member === this.joining ? [this.heir] : []),
    ];
  }
}
