/** The process's one value of that name. It is kept on the global object, as the ESM and CommonJS builds may both be loaded. */
export function processWide<T>(name: string, initial: T): T {
  return ((globalThis as Record<symbol, unknown>)[Symbol.for(`nest-restkit:${name}`)] ??= initial) as T;
}
