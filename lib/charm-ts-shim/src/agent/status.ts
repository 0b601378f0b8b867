import { nameOf } from './hook';
import { type AppState, type ModelState, unitsOf, type UnitState } from './state';
import type { WorkloadStatus } from './types';

export const UNKNOWN: WorkloadStatus = { name: 'unknown', message: '' };

const BY_SEVERITY: WorkloadStatus['name'][] = ['error', 'blocked', 'maintenance', 'waiting', 'active'];

/** The status that the unit's charm reads back. */
export function workloadStatus(unit: UnitState): WorkloadStatus {
  const isInstalling = unit.phase === 'new' || unit.phase === 'installed';
  return (
    unit.status ?? (isInstalling ? { name: 'maintenance', message: 'installing charm software' } : UNKNOWN)
  );
}

/** The status that an operator sees. */
export function unitStatus(unit: UnitState): WorkloadStatus {
  return unit.failure
    ? { name: 'error', message: `hook failed: "${nameOf(unit.failure.hook)}"` }
    : workloadStatus(unit);
}

/** An application whose leader has set no status shows the worst of its units. */
export function appStatus(model: ModelState, app: AppState): WorkloadStatus {
  const ofUnits = unitsOf(model, app).map(unitStatus);
  return (
    app.status ??
    BY_SEVERITY.flatMap((name) => ofUnits.filter((status) => status.name === name))[0] ??
    UNKNOWN
  );
}
