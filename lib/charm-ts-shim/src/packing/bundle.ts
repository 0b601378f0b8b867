import { build, type BuildFailure, type Message, type Plugin } from 'esbuild';
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PackingError } from './error';

/** One program with all that it imports, and the files that it was made from. */
export interface Bundle {
  readonly code: string;
  readonly inputs: readonly string[];
}

const FRAMEWORK_NAMES = ['@juju/charm-ts-shim', 'charmed-postgresql-roles/framework'];

/** The framework goes by two names. Both must give one copy, or `instanceof` fails on its errors. */
const oneFramework: Plugin = {
  name: 'one-framework',
  setup(builder) {
    builder.onResolve({ filter: new RegExp(`^(${FRAMEWORK_NAMES.join('|')})$`) }, async (request) => {
      if (request.pluginData === oneFramework) return undefined;
      const { kind, resolveDir, importer } = request;
      for (const name of FRAMEWORK_NAMES) {
        const found = await builder.resolve(name, { kind, resolveDir, importer, pluginData: oneFramework });
        if (found.errors.length === 0) return { path: found.path };
      }
      return builder.resolve('./index', { kind, resolveDir: join(__dirname, '..') });
    });
  },
};

const describe = ({ location, text }: Message): string =>
  location ? `${location.file}:${location.line}: ${text}` : text;

/** Every `import()` becomes a `require` of a module within the bundle, which runs only when it is reached. */
export async function bundle(entry: string): Promise<Bundle> {
  if (!existsSync(entry)) throw new PackingError(`the entry point ${entry} does not exist`);
  const root = dirname(entry);
  try {
    const { outputFiles, metafile } = await build({
      entryPoints: [entry],
      absWorkingDir: root,
      bundle: true,
      write: false,
      metafile: true,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': '__fileUrl' },
      logLevel: 'silent',
      plugins: [oneFramework],
    });
    return {
      code: outputFiles.map(({ text }) => text.replace(/^#!/, '//')).join(''),
      inputs: Object.keys(metafile.inputs).map((input) => resolve(root, input)),
    };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    throw new PackingError(`cannot bundle ${entry}:\n${errors.map(describe).join('\n')}`);
  }
}
