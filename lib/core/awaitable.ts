/**
 * The result of a step that seldom has to wait: for a scope, a hook, a tenant's data source. Before Node 24,
 * `AsyncLocalStorage` runs its hooks for every promise, and awaiting a plain value makes two.
 */
export type Awaitable<T> = T | Promise<T>;

/** As `await` tells: an application may have replaced the global `Promise`. */
export function isPending<T>(value: Awaitable<T>): value is Promise<T> {
  return typeof (value as Partial<Promise<T>> | null | undefined)?.then === 'function';
}

/** `then`, without leaving the current tick unless there is something to wait for. */
export function after<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isPending(value) ? value.then(next) : next(value);
}
