import type { ArgumentsHost, ExceptionFilter } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { contextOf } from '../context';
import { StartUpHook } from '../start-up';
import { SHARED_FILTER, type SharedFilter } from './shared.filter';

const WRAPPED = Symbol.for('nest-restkit:wrapped-filter');

function sharedFilterOf(host: ArgumentsHost): SharedFilter | undefined {
  // A unit test in the same process may hand a filter a partial host.
  const context = host?.getType?.() === 'http' ? contextOf(host.getArgByIndex(0)) : undefined;
  return context?.services.get(SHARED_FILTER);
}

/**
 * Puts the error steps before a filter that Nest prefers to the shared one: a route's, a controller's or
 * a request-scoped global one. No interceptor could, as a guard's exception passes none. The wrapper
 * holds no state, and in an application without error steps it just calls the filter.
 *
 * @param given A class or an instance.
 */
export function putStepsBefore(given: object): void {
  const owner = (typeof given === 'function' ? given.prototype : given) as Partial<ExceptionFilter>;
  const original = owner.catch;
  if (!original || WRAPPED in original || owner instanceof StartUpHook) return;

  function wrapper(this: ExceptionFilter, exception: unknown, host: ArgumentsHost): unknown {
    const handle = (prepared: unknown): unknown => original?.call(this, prepared, host);
    const shared = sharedFilterOf(host);
    return shared ? shared.prepareFor(this, exception, host, handle) : handle(exception);
  }
  const value = Object.assign(wrapper, { [WRAPPED]: true });
  Reflect.defineProperty(owner, 'catch', { value, writable: true, configurable: true });
}

/**
 * What to wrap for a filter that a route names. That is this application's instances of it, so that the class
 * stays as it was written; only one that is made anew for each request has to be wrapped as a class.
 */
export function instancesOf(modules: ModulesContainer, given: object): object[] {
  if (typeof given !== 'function') return [given];
  return [...modules.values()].flatMap(({ injectables }) => {
    const made = injectables.get(given);
    if (!made) return [];
    return (made.isDependencyTreeStatic() && !made.isTransient ? made.instance : made.metatype) as object;
  });
}
