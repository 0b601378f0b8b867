import { LocalModel } from '@juju/charm-ts-shim/local-model';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { APP } from '../support/charm';
import { useServer } from '../support/postgres';
import { attempt, packedCharm, run, USER_ENV, workCopy } from './support/package';
import { pythonProgram } from './support/peers';
import { ELF_MACHINES, readZip } from './support/zip';

let scratch: string;
beforeAll(() => void (scratch = mkdtempSync(join(tmpdir(), 'charmed-roles-packed-'))));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const newFolder = (prefix = 'folder-') => mkdtempSync(join(scratch, prefix));

async function unzipped(file: string, prefix?: string): Promise<string> {
  const folder = newFolder(prefix);
  await run(folder, ['unzip', '-q', file]);
  return folder;
}

test.each(['amd64', 'arm64'] as const)(
  'packed for %s, it has the files, modes and Node.js that Juju needs',
  async (arch) => {
    const { damaged, modes, machine, manifest } = await readZip(await packedCharm(arch));
    expect([damaged, machine]).toEqual([null, ELF_MACHINES[arch]]);
    expect(parse(manifest)).toEqual({ bases: [{ name: 'ubuntu', channel: '24.04', architectures: [arch] }] });
    const withMode = (mode: string) => Object.keys(modes).filter((path) => modes[path] === mode);
    expect(withMode('0o100755')).toEqual(expect.arrayContaining(['dispatch', 'bin/node', 'bin/watcher']));
    expect(withMode('0o100644')).toEqual(
      expect.arrayContaining([
        'metadata.yaml',
        'config.yaml',
        'actions.yaml',
        'LICENSE',
        'licenses/node.txt',
      ]),
    );
    expect(new Set(Object.values(modes)).size).toBe(2);
  },
  900_000,
);

describe('unzipped at a path with spaces', () => {
  const server = useServer();

  test('dispatch runs from any directory, with no Node.js on PATH and no HOME', async () => {
    const charm = await unzipped(await packedCharm(), "my charm's $dir ");
    const bin = newFolder();
    // What the local model's hook tools need.
    for (const name of ['bash', 'cat', 'env']) symlinkSync(`/usr/bin/${name}`, join(bin, name));
    const model = await LocalModel.create({ throwOnHookError: true, env: { PATH: bin } });
    try {
      const secret = await model.addSecret('server', { uri: server.uri });
      await model.deploy(await packedCharm(), { config: { server: secret } });
      await model.grantSecret(secret, APP);
      expect(model.unit(`${APP}/0`).status.name).toBe('blocked');
      const { code, stdout, stderr } = await model.exec(
        `${APP}/0`,
        `command -v node; echo "home=\${HOME-}"; cd / && JUJU_DISPATCH_PATH=hooks/update-status '${charm.replaceAll("'", `'\\''`)}/dispatch'`,
      );
      expect([code, stdout, stderr]).toEqual([0, 'home=\n', '']);
      expect(model.unit(`${APP}/0`).status.name).toBe('active');
    } finally {
      await model.destroy();
    }
  });
});

describe("Canonical's tools", () => {
  /** With no network, and a home of its own. */
  function tool(cwd: string, name: string, ...args: string[]) {
    const home = newFolder();
    const env = { PATH: USER_ENV.PATH, LANG: 'C.UTF-8', HOME: home, XDG_RUNTIME_DIR: home };
    return attempt(cwd, ['unshare', '--net', pythonProgram('charm-tools', name), ...args], { env });
  }

  /** The checkout's top-level files, with one of them changed. */
  function project(file?: string, change = (text: string) => text): string {
    const folder = newFolder();
    for (const entry of readdirSync(workCopy(), { withFileTypes: true })) {
      if (entry.isFile()) cpSync(join(workCopy(), entry.name), join(folder, entry.name));
    }
    if (file) writeFileSync(join(folder, file), change(readFileSync(join(folder, file), 'utf8')));
    return folder;
  }

  test('charmcraft accepts the project, and would refuse a faulty one', async () => {
    const { code, stdout } = await tool(project(), 'charmcraft', 'expand-extensions');
    expect([code, parse(stdout)]).toMatchObject([0, { name: APP, platforms: { amd64: {}, arm64: {} } }]);
    const faulty = project('charmcraft.yaml', (text) => text.replace('24.04', '24.05'));
    expect((await tool(faulty, 'charmcraft', 'expand-extensions')).stderr).toContain('ubuntu@24.05');
  });

  test('charmcraft analyse finds nothing wrong, and would in a damaged charm', async () => {
    async function analyse(file: string) {
      const { stdout } = await tool(scratch, 'charmcraft', 'analyse', '--format=json', file);
      const lints = JSON.parse(stdout).filter(
        (each) => each.check_type === 'lint' && each.result !== 'nonapplicable',
      );
      return Object.fromEntries(lints.map(({ name, result }) => [name, result]));
    }
    const names = ['juju-actions', 'juju-config', 'metadata', 'naming-conventions', 'entrypoint'];
    expect(await analyse(await packedCharm())).toEqual(Object.fromEntries(names.map((name) => [name, 'ok'])));

    const damaged = project('metadata.yaml', (text) => text.replace(/^summary:.*/m, ''));
    await run(damaged, [
      pythonProgram('charm-tools', 'python'),
      '-m',
      'zipfile',
      '-c',
      'x.charm',
      'metadata.yaml',
    ]);
    expect(await analyse(join(damaged, 'x.charm'))).toMatchObject({ metadata: 'error' });
  });

  test('charmlint finds nothing wrong, and would find a password in the config', async () => {
    const ofPython = ['ACTIONS-001', 'TESTING-001'];
    const ofCharmhub = ['METADATA-005', 'METADATA-006', 'METADATA-007', 'STRUCTURE-002'];
    const lint = (folder: string) =>
      tool(folder, 'charmlint', '--strict', '--quiet', `--ignore=${[...ofPython, ...ofCharmhub].join()}`);
    expect(await lint(project())).toMatchObject({ code: 0, stdout: '' });
    const careless = project('config.yaml', (text) => `${text}  password:\n    type: string\n`);
    expect((await lint(careless)).stdout).toContain('SECURITY-001');
  });

  // `charmcraft pack` itself needs a container or an Ubuntu host, and snapd.
  test("charmcraft.yaml's build script gives the files of npm run pack:charm", async () => {
    const expected = await unzipped(await packedCharm('arm64'));
    // charmcraft writes its own.
    rmSync(join(expected, 'manifest.yaml'));
    const [copy, install] = [workCopy(), newFolder('part install ')];
    mkdirSync(join(copy, 'dist'), { recursive: true });
    writeFileSync(join(copy, 'dist/earlier.charm'), '');
    const script = parse(readFileSync(join(copy, 'charmcraft.yaml'), 'utf8')).parts.charm['override-build'];
    const env = { ...USER_ENV, CRAFT_ARCH_BUILD_FOR: 'arm64', CRAFT_PART_INSTALL: install };
    await run(copy, ['bash', '-euo', 'pipefail', '-c', script], { env });

    const listing = (folder: string) =>
      run(folder, ['bash', '-c', 'find . -type f -printf "%m " -exec sha256sum {} ";" | sort']);
    expect(await listing(install)).toBe(await listing(expected));
  });
});
