export const FLAGS = [
  'superuser',
  'createdb',
  'createrole',
  'inherit',
  'login',
  'replication',
  'bypassrls',
] as const;
export type Flag = (typeof FLAGS)[number];

export interface Attributes extends Readonly<Record<Flag, boolean>> {
  readonly connectionLimit: number;
  /** `infinity` (also where none is set), `-infinity`, or UTC as `2030-01-01T00:00:00.000000Z`. */
  readonly validUntil: string;
}

export const DEFAULT_ATTRIBUTES: Attributes = {
  superuser: false,
  createdb: false,
  createrole: false,
  inherit: true,
  login: false,
  replication: false,
  bypassrls: false,
  connectionLimit: -1,
  validUntil: 'infinity',
};

export const MEMBERSHIP_OPTIONS = ['admin', 'inherit', 'set'] as const;
export type MembershipOption = (typeof MEMBERSHIP_OPTIONS)[number];
export type MembershipOptions = Readonly<Record<MembershipOption, boolean>>;

export interface Setting {
  /** Absent for all databases. */
  readonly database?: string;
  /** In lower case, but for a custom parameter that someone else has stored otherwise. */
  readonly name: string;
  /** A list for the parameters whose items the server quotes, such as `search_path`. */
  readonly value: string | readonly string[];
}

/** Stands for PUBLIC among grantees: no role can have this name. */
export const PUBLIC = 'public';
