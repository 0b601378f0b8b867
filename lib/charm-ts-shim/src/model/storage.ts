import type { ToolClient } from '../hook-tools/client';
import { storageLocation } from '../hook-tools/storage';

/** One attached instance of a storage. */
export interface StorageInstance {
  /** Such as `data/0`. */
  readonly id: string;
  /** The storage's name in the charm's YAML. */
  readonly name: string;
  /** The mount point, or the device of a block storage. */
  readonly location: string;
}

export function storageInstance(tools: ToolClient, id: string, location?: string): StorageInstance {
  return {
    id,
    name: id.replace(/\/.*/, ''),
    get location() {
      return location ?? storageLocation(tools, id);
    },
  };
}
