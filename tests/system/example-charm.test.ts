// Follows the guide as a reader would: outside the checkout, with the packed tarball as the only framework.
import { LocalModel } from '@juju/charm-ts-shim/local-model';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installedPackageTarball } from './support/package';
import { python } from './support/peers';

const checkout = join(__dirname, '..', '..');
const cacheDir = join(checkout, '.cache', 'node-runtimes');
const hostArch = process.arch === 'arm64' ? 'arm64' : 'amd64';
const ELF_MACHINES = { amd64: 62, arm64: 183 };

const READ_ZIP = `
import json, sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
print(json.dumps({
    "damaged": archive.testzip(),
    "modes": {entry.filename: oct(entry.external_attr >> 16) for entry in archive.infolist()},
    "machine": archive.open("bin/node").read(19)[18],
    "manifest": archive.read("manifest.yaml").decode(),
    "licenses": archive.read("licenses/packages.txt").decode(),
}))`;

let scratch: string;
let project: string;

function run(command: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: project, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${args[0]} failed:\n${stdout}${stderr}`);
  return stdout.trim();
}

// By its path: npx would ask a registry for a command that it cannot find.
const charmTs = (...args: string[]) => run(join(project, 'node_modules/.bin/charm-ts'), ...args);

beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), 'example-charm-'));
  project = join(scratch, 'greeter');
  cpSync(join(checkout, 'examples', 'greeter'), project, {
    recursive: true,
    filter: (path) => !/[/\\]greeter[/\\](node_modules|dist|src[/\\]meta\.generated\.ts)$/.test(path),
  });
  run('npm', 'install', '--save-dev', '--prefer-offline', '--no-audit', installedPackageTarball(scratch));
  charmTs('types');
}, 900_000);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test('it compiles, and its own tests pass', () => {
  expect(run('npm', 'test')).toMatch(/pass 3\n.*fail 0/);
});

test('a typo fails to compile against the installed types', () => {
  const path = join(project, 'src/charm.ts');
  const source = readFileSync(path, 'utf8');
  writeFileSync(path, source.replace('config.greeting', 'config.greting'));
  try {
    expect(() => run('npm', 'test')).toThrow(/Property 'greting' does not exist/);
  } finally {
    writeFileSync(path, source);
  }
});

describe.each(['amd64', 'arm64'] as const)('packed for %s', (arch) => {
  let file: string;
  beforeAll(() => void (file = charmTs('pack', '--arch', arch, '--cache-dir', cacheDir)));

  test("Python's zip reader finds the files, modes and Node.js that Juju needs", () => {
    expect(file).toContain(`dist/greeter_ubuntu@24.04-${arch}.charm`);
    expect(JSON.parse(run(python, '-c', READ_ZIP, file))).toMatchObject({
      damaged: null,
      modes: {
        dispatch: '0o100755',
        'bin/node': '0o100755',
        'metadata.yaml': '0o100644',
        'config.yaml': '0o100644',
        'actions.yaml': '0o100644',
        'licenses/node.txt': '0o100644',
      },
      machine: ELF_MACHINES[arch],
      manifest: expect.stringContaining(`- ${arch}`),
      licenses: expect.stringMatching(/==== pino .*==== valibot /s),
    });
  });

  if (arch === hostArch) {
    test('it runs on the Node.js inside it', async () => {
      const model = await LocalModel.create({ throwOnHookError: true });
      try {
        await model.deploy(file, { config: { greeting: 'Ahoy' } });
        const { results } = await model.run('greeter/0', 'greet', { name: 'you' });
        const unit = model.unit('greeter/0');

        expect([results, unit.status.name]).toEqual([{ greeting: 'Ahoy, you!' }, 'active']);
        expect(model.log.map(({ message }) => message)).toContain('greeting by hand {"name":"you"}');
        expect(readFileSync(join(unit.charmDir, 'dispatch'), 'utf8')).toContain('exec "$root/bin/node"');
      } finally {
        await model.destroy();
      }
    });
  }
});
