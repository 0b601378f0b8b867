import { randomUUID } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { configure, removeApp } from '../agent/applications';
import type { ConfigChanges } from '../agent/config';
import { refuse } from '../agent/errors';
import { integrate } from '../agent/integrate';
import { isPeer, removeRelation } from '../agent/relations';
import { appOf, newModel, relationOf, unitsOf } from '../agent/state';
import { attachResource, deploy, deployStandIn, refresh } from './deploying';
import { Engine } from './engine';
import { Faults } from './faults';
import { absolute } from './machines';
import { ModelUnits } from './model-units';
import type { DeployOptions, ModelOptions, RunOptions, SettleOptions, StandInOptions } from './options';
import { StandIn } from './stand-in';
import { hasModel, load, lock, makeRoot, save, unlock } from './store';

/**
 * Runs charms on this machine by Juju's rules, without a controller. Hooks run as you, with no sandbox.
 *
 * Each operation resolves once the hooks that follow from it have run. A hook that fails leaves its unit in
 * error: see {@link ModelView.errors}, or set `throwOnHookError`.
 *
 * @example
 * ```ts
 * const model = await LocalModel.create({ throwOnHookError: true });
 * try {
 *   await model.deploy('dist/db.charm', { name: 'db' });
 *   await model.deploy('charms/shop', { config: { database: 'shop' } });
 *   const id = await model.integrate('shop', 'db:database');
 *   console.log(model.unit('shop/0').status, model.databag(id, 'db'));
 * } finally {
 *   await model.destroy();
 * }
 * ```
 */
export class LocalModel extends ModelUnits {
  readonly faults = new Faults(
    this.engine.state,
    this.engine.runner.beforeTool,
    this.engine.runner.afterHook,
  );

  static async create(options: ModelOptions = {}): Promise<LocalModel> {
    const state = newModel(options.name ?? 'local', randomUUID(), options.jujuVersion);
    const environment = { env: options.env, path: absolute(options.path) };
    const data = { state, environment, deployed: new Map(), installed: new Map(), history: [], log: [] };
    const root = makeRoot(options.directory);
    lock(root);
    save(root, data);
    return new LocalModel(await new Engine(root, data, options).start());
  }

  /** Opens a model that {@link LocalModel.close} left in a directory. One process can have it open at a time. */
  static async open(directory: string, options: RunOptions = {}): Promise<LocalModel> {
    if (!hasModel(directory)) throw new Error(`there is no model in ${directory}`);
    const root = realpathSync(directory);
    lock(root);
    try {
      return new LocalModel(await new Engine(root, load(root), options).start());
    } catch (error) {
      unlock(root);
      throw error;
    }
  }

  /** Saves the model in its directory. A running hook is killed, and fails; background processes go on. */
  close(): Promise<void> {
    return this.engine.stop('keep');
  }

  /** Kills a running hook and what hooks left running, and deletes the model's files. It runs no hooks. */
  destroy(): Promise<void> {
    return this.engine.stop('remove');
  }

  /** Until the next {@link LocalModel.settle}, operations change the model but run no hooks. */
  hold(): void {
    this.engine.scheduler.isHeld = true;
  }

  /** Ends a {@link LocalModel.hold}, and runs or drops hooks until none is due. */
  settle(options?: SettleOptions): Promise<void> {
    this.engine.scheduler.isHeld = false;
    return this.engine.settle(options);
  }

  /** Deploys a charm directory or a `.charm` file, and returns the application's name. */
  deploy(charm: string, options: DeployOptions = {}): Promise<string> {
    return this.engine.change(() => deploy(this.engine, charm, options));
  }

  /** Adds an application with no charm, whose side of each relation the caller plays. */
  async addStandIn(name: string, options: StandInOptions = {}): Promise<StandIn> {
    await this.engine.change(() => deployStandIn(this.engine, name, options));
    return new StandIn(this.engine, name);
  }

  /** Replaces the charm. With `force`, a unit in error gets the new files at once, and no `upgrade-charm`. */
  refresh(app: string, charm: string, { force = false } = {}): Promise<void> {
    return this.engine.change(() => refresh(this.engine, app, charm, force));
  }

  /** Sets options. Text is parsed as the option's type, and `null` resets an option. */
  configure(app: string, changes: ConfigChanges): Promise<void> {
    return this.engine.change((state) => configure(state, appOf(state, app), changes));
  }

  /** Removes an application with its units, relations and secrets. With `force` its units run no hooks. */
  removeApplication(app: string, { force = false } = {}): Promise<void> {
    return this.engine.change(async (state) => {
      const units = unitsOf(state, appOf(state, app));
      removeApp(state, appOf(state, app));
      if (force) await this.deleteAtOnce(units);
    });
  }

  /** Relates two applications, each given as `app` or `app:endpoint`, and returns the relation's id. */
  integrate(a: string, b: string): Promise<number> {
    return this.engine.change((state) => integrate(state, a, b).id);
  }

  /** Removes a relation, named by its id or by its two sides. */
  removeRelation(...which: [id: number] | [a: string, b: string]): Promise<void> {
    return this.engine.change((state) => {
      const relation = relationOf(state, this.relation(...which).id);
      if (isPeer(relation)) refuse('a peer relation cannot be removed');
      removeRelation(state, relation);
    });
  }

  /** Gives a resource a new file. As in Juju, `upgrade-charm` follows. */
  attachResource(app: string, name: string, file: string): Promise<void> {
    return this.engine.change((state) => attachResource(this.engine, appOf(state, app), name, file));
  }
}
