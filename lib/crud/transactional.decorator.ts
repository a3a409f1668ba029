import { Logger, SetMetadata, type Type } from '@nestjs/common';
import { defer, from, isObservable, lastValueFrom, mergeAll, Observable, toArray } from 'rxjs';
import { currentContext } from '../core/context';
import { placeOf } from '../core/decorators';
import { type Route, routeMetadata } from '../core/routes/route';
import type { Step } from '../core/routes/step';
import { transaction, type TransactionOptions } from '../store/transaction';

/** The options of `@Transactional()`. */
export type Options = Pick<TransactionOptions, 'isolation'>;
type Method = (this: object, ...args: unknown[]) => unknown;

const TRANSACTIONAL = Symbol.for('nest-restkit:transactional');
/** On a request: the route whose transaction has been opened, until its handler is called. */
const OPENED = Symbol.for('nest-restkit:opened-transaction');
const LIFECYCLE =
  /^(constructor|onModule(Init|Destroy)|onApplication(Bootstrap|Shutdown)|beforeApplicationShutdown)$/;

type Marked = { [OPENED]?: Route } | undefined;

/** A route opens its transaction earlier than its handler could, so that bound rows are read inside it. */
function isOpenedByRoute(instance: object, name: string | symbol): boolean {
  const request = currentContext()?.request as Marked;
  const route = request?.[OPENED];
  if (!request || route?.methodName !== name || !(instance instanceof route.controller)) return false;
  request[OPENED] = undefined;
  return true;
}

/** An Observable's values are held back until the commit. */
async function inTransaction(call: () => unknown, options: Options): Promise<unknown> {
  const { result } = await transaction(async () => {
    const given = await call();
    return { result: isObservable(given) ? from(await lastValueFrom(given.pipe(toArray()))) : given };
  }, options);
  return result;
}

function returnTypeOf(prototype: object, name: string | symbol): unknown {
  return Reflect.getMetadata('design:returntype', prototype, name);
}

function wrap(
  prototype: object,
  name: string | symbol,
  method: Method,
  options: Options,
  applies = () => true,
): Method {
  if (method.constructor.name.endsWith('GeneratorFunction')) {
    const problem =
      'it has no effect on a generator, whose code runs only after the call. Use transaction() around the loop.';
    new Logger('nest-restkit').warn(`@Transactional() on ${placeOf(prototype, name)}: ${problem}`);
    return method;
  }
  const isStream = returnTypeOf(prototype, name) === Observable;
  function wrapper(this: object, ...args: unknown[]): unknown {
    const call = (): unknown => method.apply(this, args);
    if (!applies() || isOpenedByRoute(this, name)) return call();
    if (!isStream) return inTransaction(call, options);
    return defer(() => inTransaction(call, options) as Promise<Observable<unknown>>).pipe(mergeAll());
  }
  // What the decorators below this one have said of the method.
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
  return Object.defineProperties(wrapper, { name: { value: method.name }, length: { value: method.length } });
}

/** A method that gives its result at once is left alone, as its callers wouldn't expect a promise. */
function wrapMethods(type: Type, options: Options): void {
  const prototype = type.prototype as object;
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const method = descriptor.value as Method | undefined;
    if (typeof method !== 'function' || LIFECYCLE.test(name) || Reflect.hasMetadata(TRANSACTIONAL, method))
      continue;
    const waits =
      method.constructor.name === 'AsyncFunction' ||
      ([Promise, Observable] as unknown[]).includes(returnTypeOf(prototype, name));
    const isHandler = Reflect.getOwnMetadataKeys(method).length > 0;
    // Asked at the call, as `@Controller()` may come after this decorator.
    const applies = (): boolean => (Reflect.hasMetadata('path', type) ? isHandler : waits);
    if (waits || isHandler)
      Object.defineProperty(prototype, name, {
        ...descriptor,
        value: wrap(prototype, name, method, options, applies),
      });
  }
}

/**
 * Runs a method in a `transaction()`: a handler's, which commits before the answer is sent, or any provider's.
 * On a class it holds for a controller's handlers, and for the `async` methods that a provider declares.
 */
export function Transactional(options: Options = {}): ClassDecorator & MethodDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (name === undefined || !descriptor) wrapMethods(target as Type, options);
    else descriptor.value = wrap(target, name, descriptor.value as Method, options);
    SetMetadata(TRANSACTIONAL, options)(target, name as string, descriptor as PropertyDescriptor);
  };
}

export function transactionStep(route: Route): Step | undefined {
  const options = routeMetadata<Options>(route, TRANSACTIONAL);
  if (!options) return undefined;
  return {
    around(next, { request }) {
      Object.assign(request, { [OPENED]: route });
      return from(transaction(() => lastValueFrom(next().pipe(toArray())), options)).pipe(mergeAll());
    },
  };
}
