export type Awaitable<T> = T | Promise<T>;

/** `then`, without leaving the current tick unless there is something to wait for. */
export function after<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}
