import type { StorageMeta } from '../metadata';
import { quote, refuse } from './errors';
import { storageNameOf } from './hook';
import { lookUp } from './records';
import { appOf, enqueue, type ModelState, nextNumber, type UnitState } from './state';

export const storageMetaOf = (model: ModelState, unit: UnitState, name: string): StorageMeta =>
  lookUp(appOf(model, unit.app).meta?.storage ?? {}, name) ??
  refuse(`charm storage ${quote(name)} not found`);

export const storageIdsOf = (unit: UnitState, name: string): string[] =>
  [...unit.storage.keys()].filter((id) => storageNameOf(id) === name);

const rangeOf = (meta: StorageMeta) => meta.multiple ?? { min: 1, max: 1 };

export function checkRoomForStorage(model: ModelState, unit: UnitState, name: string, count: number): void {
  const { max = Infinity } = rangeOf(storageMetaOf(model, unit, name));
  const total = storageIdsOf(unit, name).length + count;
  if (total > max) refuse(`storage ${quote(name)}: at most ${max} instances supported, ${total} specified`);
}

export function addStorage(model: ModelState, unit: UnitState, name: string, location = ''): string {
  checkRoomForStorage(model, unit, name, 1);
  const storageId = `${name}/${nextNumber(model, 'storage')}`;
  unit.storage.set(storageId, location);
  enqueue(model, unit, { kind: 'storage-attached', storageId });
  return storageId;
}

export function addMissingStorage(model: ModelState, unit: UnitState): void {
  for (const [name, meta] of Object.entries(appOf(model, unit.app).meta?.storage ?? {})) {
    while (storageIdsOf(unit, name).length < rangeOf(meta).min) addStorage(model, unit, name);
  }
}

export function detachStorage(model: ModelState, storageId: string): void {
  const unit =
    [...model.units.values()].find(({ storage }) => storage.has(storageId)) ??
    refuse(`storage ${quote(storageId)} not found`);
  const name = storageNameOf(storageId);
  const leaving = unit.queue.flatMap((hook) => (hook.kind === 'storage-detaching' ? [hook.storageId] : []));
  const staying = storageIdsOf(unit, name).filter((id) => id !== storageId && !leaving.includes(id));
  const { min } = rangeOf(storageMetaOf(model, unit, name));
  if (staying.length < min)
    refuse(`cannot detach storage ${quote(storageId)}: the charm needs at least ${min}`);
  enqueue(model, unit, { kind: 'storage-detaching', storageId });
}

/** Storage that the charm was never told of goes without a hook. */
export function detachAllStorage(model: ModelState, unit: UnitState): void {
  for (const hook of unit.queue) if (hook.kind === 'storage-attached') unit.storage.delete(hook.storageId);
  for (const storageId of unit.storage.keys()) enqueue(model, unit, { kind: 'storage-detaching', storageId });
}
