import type { Mark } from './mark';
import type { DefaultPrivilegeTarget, ObjectName } from './observed';
import type { Attributes, MembershipOption, MembershipOptions, Setting } from './role';

export type PrivilegeTarget =
  | { readonly kind: 'database'; readonly name: string }
  | ({ readonly kind: 'object' } & ObjectName)
  | {
      readonly kind: 'future';
      readonly creator: string;
      readonly on: DefaultPrivilegeTarget;
      readonly schema?: string;
    };

export type Ownable =
  | { readonly kind: 'database' | 'tablespace'; readonly name: string }
  | ({ readonly kind: 'object' } & ObjectName);

/** One thing to do, as plain data. No step holds a password or a verifier. */
export type Step = Readonly<
  | { kind: 'create-role'; role: string; attributes: Partial<Attributes> }
  | { kind: 'alter-role'; role: string; attributes: Partial<Attributes>; before: Partial<Attributes> }
  | { kind: 'rename-role'; role: string; from: string }
  | { kind: 'mark-role'; role: string; mark: Mark }
  | { kind: 'set-password'; role: string }
  | { kind: 'clear-password'; role: string }
  /** `options` has only what the server's version can say. */
  | { kind: 'grant-role'; role: string; member: string; options: Partial<MembershipOptions> }
  /** With `option`, the membership stays and loses only that. */
  | { kind: 'revoke-role'; role: string; member: string; grantor?: string; option?: MembershipOption }
  | { kind: 'set-setting'; role: string; setting: Setting }
  | { kind: 'reset-setting'; role: string; setting: Setting }
  | { kind: 'create-database'; database: string; owner: string }
  | { kind: 'create-public-schema'; owner: string }
  | { kind: 'install-function'; name: string }
  | { kind: 'change-owner'; target: Ownable; from: string; to: string }
  | { kind: 'grant'; target: PrivilegeTarget; privileges: readonly string[]; grantee: string }
  | {
      kind: 'revoke';
      target: PrivilegeTarget;
      privileges: readonly string[];
      grantee: string;
      grantor?: string;
      grantOptionOnly?: true;
    }
  | { kind: 'end-sessions'; role: string }
  | { kind: 'drop-pgbouncer-schema'; schema: string }
  /** In one database: all that the role owns goes to `heir`, and its privileges are dropped. */
  | { kind: 'hand-over'; role: string; heir: string }
  | { kind: 'drop-role'; role: string }
>;
