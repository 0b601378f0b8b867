import { newAction } from '../agent/actions';
import { deleteUnit, removeUnit, setAddress, setLeader } from '../agent/applications';
import { quote, refuse } from '../agent/errors';
import { commitHook } from '../agent/resolver';
import { appOf, enqueue, isUnitName, unitOf, unitsOf, type UnitState } from '../agent/state';
import { detachStorage } from '../agent/storage';
import { attachStorage, deployUnit } from './deploying';
import { ModelSecrets } from './model-secrets';
import type { UnitOptions } from './options';
import type { ActionReport, ProcessResult } from './reports';

/** The part of {@link LocalModel} that deals with single units. */
export class ModelUnits extends ModelSecrets {
  /** Returns the new unit's name. */
  addUnit(app: string, options: UnitOptions = {}): Promise<string> {
    return this.engine.change((state) => deployUnit(this.engine, appOf(state, app), options));
  }

  /** Removes a unit and ends its processes; its storage stays. With `force` it runs no hooks, even in error. */
  removeUnit(unit: string, { force = false } = {}): Promise<void> {
    return this.engine.change(async (state) => {
      const found = unitOf(state, unit);
      removeUnit(state, found);
      if (force) await this.deleteAtOnce([found]);
    });
  }

  setLeader(unit: string): Promise<void> {
    return this.engine.change((state) => {
      const found = unitOf(state, unit);
      setLeader(state, appOf(state, found.app), found);
    });
  }

  /** Changes a unit's address, in its databags too. */
  setAddress(unit: string, address: string): Promise<void> {
    return this.engine.change((state) => setAddress(state, unitOf(state, unit), address));
  }

  /** Adds a storage instance, in a directory of your own if one is given, and returns its id. */
  addStorage(unit: string, name: string, directory?: string): Promise<string> {
    return this.engine.change((state) => attachStorage(this.engine, unitOf(state, unit), name, directory));
  }

  /** Detaches a storage instance such as `data/1`. Its directory stays. */
  detachStorage(id: string): Promise<void> {
    return this.engine.change((state) => detachStorage(state, id));
  }

  /** Sends `update-status` to a unit, an application's units, or all. No timer does so. */
  updateStatus(target?: string): Promise<void> {
    return this.engine.change((state) => {
      let units = [...state.units.values()];
      if (target !== undefined)
        units = isUnitName(target) ? [unitOf(state, target)] : unitsOf(state, appOf(state, target));
      for (const unit of units) enqueue(state, unit, { kind: 'update-status' });
    });
  }

  /** Ends what the unit's hooks left running, and sends `start` again. */
  reboot(unit: string): Promise<void> {
    const { scheduler } = this.engine;
    return this.engine.change((state) => scheduler.locked(() => scheduler.reboot(unitOf(state, unit))));
  }

  /** Runs a unit's failed hook again, or with `retry: false` skips it for good. No timer retries a hook. */
  resolved(unit: string, { retry = true } = {}): Promise<void> {
    return this.engine.change((state) => {
      const found = unitOf(state, unit);
      const failure = found.failure ?? refuse(`unit ${quote(found.name)} is not in an error state`);
      if (retry) failure.retry = true;
      else commitHook(state, found, failure.hook);
      state.awake.add(found.name);
    });
  }

  /** Runs an action. It rejects only if the action is unknown or its parameters are wrong. */
  run(unit: string, action: string, params: Record<string, unknown> = {}): Promise<ActionReport> {
    return this.engine.change(async (state) => {
      const { record, context } = await this.engine.scheduler.runJob(unit, (found) =>
        newAction(state, found, action, params),
      );
      return {
        ...context.actionResult(record.failure),
        code: record.code,
        stdout: record.stdout,
        stderr: record.stderr,
      };
    });
  }

  /** Runs a bash command with the hook tools, as `juju exec` does. Its writes are kept whatever its exit code. */
  exec(unit: string, command: string): Promise<ProcessResult> {
    return this.engine.change(() => this.engine.exec(unit, command));
  }

  /** @internal */
  protected deleteAtOnce(units: UnitState[]): Promise<void> {
    const { state, scheduler, machines } = this.engine;
    return scheduler.locked(async () => {
      for (const unit of units.filter(({ name }) => state.units.has(name))) {
        deleteUnit(state, unit);
        await machines.remove(unit);
      }
    });
  }
}
