import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LocalModel } from '@juju/charm-ts-shim/local-model';
import { buildCharm } from '@juju/charm-ts-shim/packing';
import { charmSources, programPath } from '../packaging/charm-sources';
import { EmbeddedServer } from '../workload/embedded/server';

/** This file runs as dist/src/demo/stage.js. */
const ROOT = join(__dirname, '../../..');

/** What the demo runs on: a server, the two charms, and a local model. */
export class Stage {
  readonly server = new EmbeddedServer();
  private readonly directory = mkdtempSync(join(tmpdir(), 'charmed-roles-demo-'));
  readonly charm = join(this.directory, 'charm');
  readonly clientCharm = join(this.directory, 'client');
  private started: LocalModel | undefined;

  constructor(private readonly signal: AbortSignal) {}

  get model(): LocalModel {
    this.signal.throwIfAborted();
    return this.started as LocalModel;
  }

  async setUp(): Promise<void> {
    console.log('Starting PostgreSQL and building the charms');
    await this.server.start();
    await buildCharm({ ...charmSources(ROOT, 'compiled'), outDir: this.charm });
    const entry = join(ROOT, programPath('compiled', 'demo/client/main'));
    await buildCharm({ charmDir: join(ROOT, 'src/demo/client'), entry, outDir: this.clientCharm });
    this.started = await LocalModel.create({ name: 'demo', throwOnHookError: true });
  }

  async tearDown(): Promise<void> {
    await this.started?.destroy();
    await this.server.destroy();
    rmSync(this.directory, { recursive: true, force: true });
  }
}
