/**
 * PostgreSQL roles as wanted state: {@link plan} shows what would change, and {@link apply} changes it.
 *
 * @module roles
 */
export { resolveServer } from './connection/resolve';
export type { Address, Server, SslMode } from './connection/server';
export { connectionUri, type UriParts } from './connection/uri';
export { readDirectory, type DirectorySettings, type GroupMapping } from './directory';
export { loadManifest, ManifestError, parseManifest } from './manifest';
export type { Manifest, ManifestFault, ManifestOptions } from './manifest';
export type * from './model/desired';
export { ConnectionError, RolesError } from './model/errors';
export type { Change, NamedLogins, Problem, Report, ServedRelation, Subject } from './model/report';
export type { Step } from './model/steps';
export { audit, type Audit } from './reports/audit';
export { explain, type Explanation } from './reports/explain';
export { exportManifest } from './reports/export';
export { apply, plan, type ApplyOptions, type PlanOptions, type Progress } from './service';
export { planToSql } from './sql/script';
