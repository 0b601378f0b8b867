import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { packedCharm, run } from './support/package';
import { ACTIVE, usePackedDeployment } from './support/packed-deployment';

describe('on a machine without PostgreSQL', () => {
  const own = usePackedDeployment();

  /** The charm, with its hooks in a mount namespace that hides PostgreSQL until the machine's `apt-get` installs it. */
  async function charmOnBareMachine(): Promise<string> {
    const { directory } = own.machine;
    const charm = join(directory, 'charm');
    await run(directory, ['unzip', '-q', await packedCharm(), '-d', charm]);
    renameSync(join(charm, 'dispatch'), join(charm, 'packed-dispatch'));
    mkdirSync(join(directory, 'etc'));
    const hidden = `mount --bind ${directory}/etc /etc/postgresql-common
      [ -e ${directory}/installed ] || mount -t tmpfs none /usr/lib/postgresql
      exec ./packed-dispatch`;
    writeFileSync(join(charm, 'dispatch'), `#!/bin/sh\nexec unshare --mount sh -ec '${hidden}'\n`, {
      mode: 0o755,
    });
    own.machine.addProgram('dpkg', 'true');
    return charm;
  }

  test('an apt that fails blocks the unit, and update-status installs and starts once it works', async () => {
    await own.deploy({ charm: await charmOnBareMachine() });
    expect(own.status()).toEqual({
      name: 'blocked',
      message: 'apt-get failed: A test machine installs nothing.',
    });
    const install = own.model.history.find(({ hook }) => hook === 'install');
    expect(JSON.stringify(install)).toContain('apt-get failed');
    const shop = await own.relate('shop');

    const installed = `umount /usr/lib/postgresql && touch ${own.machine.directory}/installed`;
    own.machine.addProgram('apt-get', `case $* in update | *--simulate*) ;; *) ${installed} ;; esac`);
    own.machine.takeCalls();
    await own.model.updateStatus();
    expect(own.machine.takeCalls()).toContainEqual(
      expect.stringMatching(/^apt-get install .*Timeout=\d+ postgresql-15 postgresql-15-set-user$/),
    );
    expect(own.status()).toEqual(ACTIVE);
    expect(await shop.sql('SELECT current_database()')).toEqual([{ current_database: 'shop' }]);
  });
});

describe('with its port taken', () => {
  const own = usePackedDeployment();
  const listener = createServer();
  afterAll(() => void listener.close());

  test('it says so, and another unit may take the place of one that never had data', async () => {
    const blocked = { name: 'blocked', message: expect.stringContaining(`port ${own.port} is taken`) };
    await once(listener.listen(own.port, '127.0.0.1'), 'listening');
    await own.deploy();
    expect([own.status(), own.model.unit(`${own.app}/0`).ports]).toEqual([blocked, []]);

    const storage = own.machine.newStorage();
    await own.model.removeUnit(`${own.app}/0`);
    await own.model.addUnit(own.app, { storage: { data: storage } });
    expect(own.status()).toEqual(blocked);

    await once(listener.close(), 'close');
    await own.model.updateStatus();
    expect([own.status(), existsSync(join(storage, 'pgdata/PG_VERSION'))]).toEqual([ACTIVE, true]);
    expect(await own.sql('SELECT user')).toEqual([{ user: 'operator' }]);
  });
});
