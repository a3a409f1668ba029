import type { Type } from '@nestjs/common';
import { routesOf } from '../../core/routes/route';
import type { CrudModuleOptions, Guard, PerRoute, RouteDecorator } from '../crud.options';

const ENHANCER_METADATA = ['__guards__', '__interceptors__', '__pipes__', '__exceptionFilters__'];

/**
 * Puts instances in place of the guard, interceptor, pipe and filter classes on generated routes.
 * Nest makes only those that it saw while scanning, and skips the rest without a word, which would
 * leave a route unguarded.
 */
export async function instantiateEnhancers(
  controller: Type,
  instantiate: (type: Type) => Promise<unknown>,
): Promise<void> {
  for (const { handler } of routesOf(controller)) {
    for (const key of ENHANCER_METADATA) {
      const enhancers = (Reflect.getMetadata(key, handler) ?? []) as unknown[];
      const instances = await Promise.all(
        enhancers.map((each) => (typeof each === 'function' ? instantiate(each as Type) : each)),
      );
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
