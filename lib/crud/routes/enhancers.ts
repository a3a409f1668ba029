import type { CallHandler, CanActivate, ExecutionContext, NestInterceptor, Type } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import { NEST } from '../../core/routes/nest-metadata';
import { routesOf } from '../../core/routes/route';
import type { CrudModuleOptions, Guard, PerRoute, RouteDecorator } from '../crud.options';
import type { Host } from '../host';

const AROUND_METADATA: readonly string[] = [NEST.guards, NEST.interceptors];
const ENHANCER_METADATA = [...AROUND_METADATA, NEST.pipes, NEST.filters];

/** The class behind each instance: a second application made from the same module needs its own. */
const classes = new WeakMap<object, Type>();

/** Stands in for a guard or an interceptor that is made anew for each request. */
function perRequest(type: Type<CanActivate & NestInterceptor>, host: Host): CanActivate & NestInterceptor {
  const make = (context: ExecutionContext): Promise<CanActivate & NestInterceptor> =>
    host.instanceFor(type, context.switchToHttp().getRequest());
  return {
    async canActivate(context) {
      const verdict = await (await make(context)).canActivate(context);
      return isObservable(verdict) ? lastValueFrom(verdict) : verdict;
    },
    intercept: async (context, next: CallHandler) => (await make(context)).intercept(context, next),
  };
}

/**
 * Puts instances in place of the guard, interceptor, pipe and filter classes on generated routes.
 * Nest makes only those that it saw while scanning, and skips the rest without a word, which would
 * leave a route unguarded.
 */
export async function instantiateEnhancers(controller: Type, hostOf: (type: Type) => Host): Promise<void> {
  for (const { handler } of routesOf(controller)) {
    for (const key of ENHANCER_METADATA) {
      const instances: object[] = [];
      for (const given of (Reflect.getMetadata(key, handler) ?? []) as object[]) {
        const type = typeof given === 'function' ? (given as Type) : classes.get(given);
        if (!type) {
          instances.push(given);
          continue;
        }
        const host = hostOf(type);
        const isPerRequest = AROUND_METADATA.includes(key) && host.isPerRequest(type);
        const instance = isPerRequest ? perRequest(type, host) : ((await host.instance(type)) as object);
        classes.set(instance, type);
        instances.push(instance);
      }
      if (instances.length > 0) Reflect.defineMetadata(key, instances, handler);
    }
  }
}

/** The enhancers that options put on any route, as guards or through decorators. */
export function enhancersOf({ guards = [], decorators = [] }: CrudModuleOptions): Set<unknown> {
  const all = <Item>(given: PerRoute<Item>): Item[] => Object.values(given).flat() as Item[];
  class Probe {
    handler(): void {}
  }
  const descriptor = Object.getOwnPropertyDescriptor(Probe.prototype, 'handler') as PropertyDescriptor;
  for (const decorate of all<RouteDecorator>(decorators)) decorate(Probe.prototype, 'handler', descriptor);
  const decorated = ENHANCER_METADATA.flatMap(
    (key) => (Reflect.getMetadata(key, descriptor.value as object) ?? []) as unknown[],
  );
  return new Set([...all<Guard>(guards), ...decorated]);
}
