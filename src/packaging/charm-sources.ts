import type { CharmSources } from '@juju/charm-ts-shim/packing';

/** A checkout builds from its source, and an installed package from what was compiled. */
export type Origin = 'source' | 'compiled';

export const programPath = (origin: Origin, name: string): string =>
  origin === 'source' ? `src/${name}.ts` : `dist/src/${name}.js`;

/** What goes into the charm, for the checkout or package at `root`. */
export const charmSources = (root: string, origin: Origin): CharmSources => ({
  charmDir: root,
  entry: programPath(origin, 'charm/main'),
  programs: { watcher: programPath(origin, 'charm/watcher/main') },
});
