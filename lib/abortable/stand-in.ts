import { isObservable } from 'rxjs';
import { callAbortably, type Method } from './abortable-call';
import type { AbortableOptions } from './abortable.options';

// Nest looks for these on every provider, and the real one has been given its turn.
const KEPT_FROM_NEST = new Set<string | symbol>([
  'then',
  'constructor',
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
]);

// Left as they are, these invoke the wrapper of a method, and so stay abortable.
const INVOKERS = new Set<unknown>([
  Function.prototype.call,
  Function.prototype.apply,
  Function.prototype.bind,
]);

/** Whether a property may have calls to stop. Data (arrays, dates, maps) and classes keep their identity. */
function isWrapped(value: unknown, recursive: boolean): value is object {
  if (typeof value === 'function') return !/^class\b/.test(Function.prototype.toString.call(value));
  return recursive && Object.prototype.toString.call(value) === '[object Object]' && !isObservable(value);
}

/** Forwards to a real object. Methods run on that object, so private fields and inner calls just work. */
function forwarding(real: () => object, owner: unknown, recursive: boolean): ProxyHandler<object> {
  const members = new WeakMap<object, object>();
  function wrap(member: object, parent: object): object {
    // An empty target: a proxy may not replace the properties of a frozen one.
    const target =
      typeof member === 'function' ? () => {} : (Object.create(Object.getPrototypeOf(member)) as object);
    const wrapper = new Proxy(
      target,
      forwarding(() => member, parent, recursive),
    );
    members.set(member, wrapper);
    return wrapper;
  }
  return {
    get(_target, key) {
      const parent = real();
      const value: unknown = Reflect.get(parent, key);
      if (key === 'constructor' || INVOKERS.has(value)) return value;
      return members.get(value as object) ?? (isWrapped(value, recursive) ? wrap(value, parent) : value);
    },
    apply: (_target, _receiver, args: unknown[]) => callAbortably(real() as Method, owner, args),
    set: (_target, key, value) => Reflect.set(real(), key, value),
    has: (_target, key) => Reflect.has(real(), key),
    deleteProperty: (_target, key) => Reflect.deleteProperty(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    getOwnPropertyDescriptor(_target, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
      return descriptor && { ...descriptor, configurable: true };
    },
  };
}

/** What is injected in a provider's place. `provider` is asked at each use, as it may not exist yet. */
export function standIn(provider: () => object, { noRecursive }: AbortableOptions): object {
  const handler = forwarding(provider, undefined, !noRecursive);
  // Callable, as the provider may turn out to be a function.
  return new Proxy(() => {}, {
    ...handler,
    get: (target, key, receiver): unknown =>
      KEPT_FROM_NEST.has(key) ? Reflect.get({}, key) : handler.get?.(target, key, receiver),
    // With the real prototype, explorers would register the provider's `@Cron` and `@OnEvent` twice.
    getPrototypeOf: () => Object.prototype,
  });
}
