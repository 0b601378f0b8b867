import { ACCESS_GROUPS } from '../model/names';
import type { ObservedRole } from '../model/observed';
import { DEFAULT_ATTRIBUTES, type Attributes } from '../model/role';

export const isBuiltIn = (name: string): boolean =>
  name.startsWith('charmed_') || ACCESS_GROUPS.includes(name);

/** The attributes that differ from those of a bare CREATE ROLE. */
export const unusualAttributes = (attributes: Attributes): Partial<Attributes> =>
  Object.fromEntries(
    Object.entries(attributes).filter(
      ([name, value]) => value !== DEFAULT_ATTRIBUTES[name as keyof Attributes],
    ),
  );

export const isExpired = ({ attributes: { validUntil } }: ObservedRole): boolean =>
  validUntil === '-infinity' || Date.parse(validUntil) < Date.now();
