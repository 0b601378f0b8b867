/**
 * Both sides of the `postgresql_client` interface. Start at {@link DatabaseRequirer} or {@link DatabaseProvider}.
 *
 * @module postgresql-client
 */
export { DatabaseProvider } from './provider/provider';
export type { Answer, ClientRequest, Published, Refusal } from './provider/types';
export { DatabaseRequirer } from './requirer/requirer';
export type { RequirerEvents } from './requirer/changes';
export type { Connection, DatabaseRequest, Permission, ProviderStatus } from './types';
