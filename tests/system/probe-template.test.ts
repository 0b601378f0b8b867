import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LocalModel } from '@juju/charm-ts-shim/local-model';
import { python, pythonProgram } from './support/peers';

const scratch = mkdtempSync(join(tmpdir(), 'probe-template-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** The ops charm that `charmcraft init` writes. Only `dispatch` is ours, as charmcraft adds that when it packs. */
function templateCharm(): string {
  const charm = join(scratch, 'charm');
  mkdirSync(charm);
  const args = ['init', '--profile', 'machine', '--name', 'sample', '--author', 'Test'];
  const env = { PATH: process.env.PATH, HOME: scratch };
  execFileSync(pythonProgram('charm-tools', 'charmcraft'), args, { cwd: charm, env, stdio: 'pipe' });
  writeFileSync(join(charm, 'dispatch'), `#!/bin/sh\nexec '${python}' src/charm.py\n`, { mode: 0o755 });
  return charm;
}

test("charmcraft's own machine charm runs unmodified", async () => {
  const model = await LocalModel.create({ throwOnHookError: true });
  const statusOf = (unit: string) => model.unit(unit).status;
  try {
    await model.deploy(templateCharm(), { units: 2 });
    expect(model.status()).toMatchObject([{ name: 'sample', status: { name: 'active' } }]);

    expect((await model.run('sample/1', 'pause')).status).toBe('completed');
    expect([statusOf('sample/0').name, statusOf('sample/1').name]).toEqual(['active', 'maintenance']);

    const token = await model.addSecret('token', { wrong: 'key' });
    await model.grantSecret(token, 'sample');
    await model.configure('sample', { 'api-token': token });
    expect(statusOf('sample/0').name).toBe('blocked');
    await model.updateSecret(token, { token: 'right' });
    expect([statusOf('sample/0').name, statusOf('sample/1').name]).toEqual(['active', 'active']);

    const before = model.secrets().find(({ owner }) => owner === 'sample')!;
    await model.rotateSecret(before.uri);
    expect(model.secret(before.uri)).toMatchObject({ revision: 2, rotate: 'monthly' });
    expect(model.secret(before.uri).content.password).not.toBe(before.content.password);

    await model.removeApplication('sample');
    expect([model.status(), model.secrets().map(({ uri }) => uri)]).toEqual([[], [token]]);
  } finally {
    await model.destroy();
  }
});
