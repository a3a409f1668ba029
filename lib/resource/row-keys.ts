import { processWide } from '../core/process-wide';
import { isComplete, type Key, keyOf } from './keys';
import type { Resource } from './model';
import type { Entity } from './typeorm';

// A rule that holds on some rows is asked about a row by its key, also where `select` leaves the key out.

const keys = processWide('row-keys', new WeakMap<object, Key>());

export function rememberKey(row: object, key: Key): void {
  keys.set(row, key);
}

export function knownKeyOf({ key }: Resource, row: Entity): Key | undefined {
  const own = keyOf(key, row);
  return isComplete(own) ? own : keys.get(row);
}

/** Lets a copy of a row, which may lack the key, be known as that row. */
export function passKey(resource: Resource | undefined, row: Entity, copy: object): void {
  const key = resource?.settings.fieldRules && knownKeyOf(resource, row);
  if (key) keys.set(copy, key);
}
