// Runs a TypeScript file of this checkout: `node scripts/run.js FILE [ARG…]`. Node.js 20 cannot by itself.
const { buildSync } = require('esbuild');
const { rmSync } = require('node:fs');
const { basename, join } = require('node:path');

const root = join(__dirname, '..');
const [entry = ''] = process.argv.splice(2, 1);
const outfile = join(root, '.cache', `${basename(entry, '.ts')}-${process.pid}.js`);
buildSync({
  entryPoints: [entry],
  outfile,
  bundle: true,
  platform: 'node',
  packages: 'external',
  tsconfig: join(root, 'tsconfig.json'),
});
process.on('exit', () => rmSync(outfile, { force: true }));
require(outfile);
