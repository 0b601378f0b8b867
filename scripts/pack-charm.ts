// npm run pack:charm [-- --arch arm64]
import { packCharm } from '@juju/charm-ts-shim/packing';
import { Command, Option } from 'commander';
import { charmSources } from '../src/packaging/charm-sources';

const { arch } = new Command('npm run pack:charm --')
  .addOption(
    new Option('--arch <name>', 'of the machines that run it').choices(['amd64', 'arm64']).default('amd64'),
  )
  .parse()
  .opts<{ arch: 'amd64' | 'arm64' }>();

packCharm({ ...charmSources('.', 'source'), outDir: 'dist', arch }).then(console.log, (error: unknown) => {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
});
