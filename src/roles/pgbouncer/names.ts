import type { RelationPurpose } from '../model/mark';

/** The users that PgBouncer's charm makes for its clients. Also valid as a PostgreSQL pattern. */
export const POOLED_NAME = /^relation_id_[0-9]+$/;

export const looksLikePgbouncers = (name: string): boolean =>
  POOLED_NAME.test(name) || name.startsWith('pgbouncer_auth_');

/** A PgBouncer's backend relation. Its user is called the pooler here, and the users that it makes are pooled. */
export const isPooler = ({
  database,
  extraRoles,
  entityType,
}: Omit<RelationPurpose, 'kind' | 'id'>): boolean =>
  database === 'pgbouncer' && extraRoles.includes('SUPERUSER') && entityType === undefined;
