export { MetadataError } from './error';
export { readCharmMeta } from './read';
export type * from './types';
