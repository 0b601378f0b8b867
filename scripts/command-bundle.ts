import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { behindLoader } from '../lib/charm-ts-shim/src/packing/launchers';
import { packageLicenses } from '../lib/charm-ts-shim/src/packing/licenses';

/**
 * Node.js parses a whole bundle at each start, so what only some subcommands need stays outside it. The demo does
 * too, since it builds the charm from the compiled files around it.
 */
const LOADED_ON_DEMAND = ['../demo', 'cli-table3', 'ldapts', 'pg-native', 'yaml'];

/**
 * Writes the `charmed-roles` command as one bundle, which starts faster than the many modules in it. `outfile` is the
 * loader that charms use too: it runs the bundle beside it, and keeps V8's compiled code for the next start.
 */
export function bundleCommand(root: string, outfile: string, entry = 'src/cli/main.ts'): void {
  const { metafile, outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    target: 'node20',
    // Each `import()` becomes a `require`, which runs its module only when it is reached.
    supported: { 'dynamic-import': false },
    external: LOADED_ON_DEMAND,
  });
  const { loader, bundle } = behindLoader(outputFiles.map(({ text }) => text).join(''));
  mkdirSync(dirname(outfile), { recursive: true });
  writeFileSync(outfile, `#!/usr/bin/env node\n${loader}`, { mode: 0o755 });
  writeFileSync(outfile.replace(/\.js$/, '.bundle.js'), bundle);
  const { content } = packageLicenses(Object.keys(metafile.inputs).map((input) => join(root, input)));
  writeFileSync(join(dirname(outfile), 'licenses.txt'), content);
}
