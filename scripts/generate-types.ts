// npm run types: after a change to the YAML of the charm, or of the demo's client.
import { generateTypes } from '@juju/charm-ts-shim/packing';

generateTypes({ charmDir: '.', outFile: 'src/charm/meta.generated.ts' });
generateTypes({ charmDir: 'src/demo/client', outFile: 'meta.generated.ts' });
