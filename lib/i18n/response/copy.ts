/** A shallow copy of the same class, with its keys in the same order. It can be written to even if the original is frozen. */
export function copyOf<T extends object>(original: T): T {
  if (Array.isArray(original)) return original.slice() as T;
  const prototype = Object.getPrototypeOf(original) as object | null;
  if (prototype === Object.prototype) return { ...original };
  const copy = Object.create(prototype) as T;
  for (const key of Reflect.ownKeys(original)) {
    Object.defineProperty(copy, key, {
      ...Object.getOwnPropertyDescriptor(original, key),
      configurable: true,
    });
  }
  return copy;
}

/** Sets a copy's own property without running a setter, which could write through to the original. */
export function replace(copy: object, key: string, value: unknown): void {
  Object.defineProperty(copy, key, { value, writable: true, configurable: true });
}
