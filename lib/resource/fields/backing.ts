import { memo } from '../../core/memo';
import type { Entity } from '../typeorm';

/** Where a getter and setter keep their value, such as `_password` for `password`. */
export interface Backing {
  /** The properties that the setter writes and the getter reads. Empty for a `#private` one. */
  readonly stores: readonly string[];
  /** All that either reaches: a setter may leave copies and traces. */
  readonly touches: readonly string[];
}

/** A setter that refuses one kind of value still shows its work with another. */
const PROBES: readonly unknown[] = ['probe', 1, true, new Date(0), [], {}, null];

/** An instance to look at, also of a class whose constructor insists on arguments. */
export function sampleOf(type: object): Entity {
  try {
    return new (type as new () => Entity)();
  } catch {
    return Object.create((type as { prototype: object }).prototype) as Entity;
  }
}

function descriptorOf(object: object | null, property: string): PropertyDescriptor | undefined {
  if (!object) return undefined;
  const own = Object.getOwnPropertyDescriptor(object, property);
  return own ?? descriptorOf(Object.getPrototypeOf(object) as object | null, property);
}

/** The data properties of a sample that `work` reads or writes. */
function reachedBy(sample: Entity, work: (watched: Entity) => unknown): Set<string> {
  const reached = new Set<string>();
  const note = (key: string | symbol): void => {
    const isCode = Object.values(descriptorOf(sample, key as string) ?? {}).some(
      (part) => typeof part === 'function',
    );
    if (typeof key === 'string' && !isCode) reached.add(key);
  };
  const watched = new Proxy(sample, {
    get: (target, key, receiver) => (note(key), Reflect.get(target, key, receiver)),
    defineProperty: (target, key, descriptor) => (note(key), Reflect.defineProperty(target, key, descriptor)),
  });
  try {
    work(watched);
  } catch {
    // What it reached before it threw still counts.
  }
  return reached;
}

function probe(type: object, property: string): Backing {
  const sample = sampleOf(type);
  const written = new Set<string>();
  for (const value of PROBES)
    for (const key of reachedBy(sample, (watched) => (watched[property] = value))) written.add(key);
  const read = reachedBy(sample, (watched) => watched[property]);
  return {
    stores: [...read].filter((key) => written.has(key)),
    touches: [...new Set([...read, ...written, `_${property}`])],
  };
}

const probedIn = memo((type: object) => ({
  sample: sampleOf(type),
  backings: new Map<string, Backing | undefined>(),
}));

/** Nothing for a plain property. Accessors are tried once, on a sample that is thrown away. */
export function backingOf(owner: unknown, property: string): Backing | undefined {
  if (typeof owner !== 'function' || owner === Object) return undefined;
  const { sample, backings } = probedIn(owner);
  if (!backings.has(property))
    backings.set(property, descriptorOf(sample, property)?.get && probe(owner, property));
  return backings.get(property);
}

/** Whether a property is a getter whose value hasn't been loaded. Such a getter may throw, or make one up. */
export function isUnloaded(holder: Entity, property: string): boolean {
  const stores = backingOf(holder.constructor, property)?.stores ?? [];
  return stores.length > 0 && stores.every((key) => holder[key] === undefined);
}

/** Reads a property of a row that may be partial. */
export function readProperty(holder: Entity, property: string): unknown {
  try {
    return holder[property];
  } catch (error) {
    if (backingOf(holder.constructor, property)?.stores.length === 0 || isUnloaded(holder, property))
      return undefined;
    throw error;
  }
}

/** Drops an initialiser's value. No setter runs, as none expects `undefined`. */
export function clearProperty(holder: Entity, property: string): void {
  const backing = backingOf(holder.constructor, property);
  if (!backing && holder[property] !== undefined) holder[property] = undefined;
  // An object may be the container that the setter is about to write into.
  for (const key of backing?.stores ?? []) if (typeof holder[key] !== 'object') holder[key] = undefined;
}
