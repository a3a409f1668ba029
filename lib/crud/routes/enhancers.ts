import type { CallHandler, CanActivate, ExecutionContext, NestInterceptor, Type } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import { NEST } from '../../core/routes/nest-metadata';
import { routesOf } from '../../core/routes/route';
import type { CrudModuleOptions, Guard, RouteDecorator } from '../crud.options';
import type { ImportingModule } from '../importing-module';
import type { PerRoute } from './route-groups';

const AROUND_METADATA: readonly string[] = [NEST.guards, NEST.interceptors];
const ENHANCER_METADATA = [...AROUND_METADATA, NEST.pipes, NEST.filters];

/** Each handler's enhancers as the options named them: a second application from one module needs its own instances. */
const named = new WeakMap<object, ReadonlyMap<string, readonly object[]>>();

/** Stands in for a guard or an interceptor that is made anew for each request. */
function perRequest(
  type: Type<CanActivate & NestInterceptor>,
  importer: ImportingModule,
): CanActivate & NestInterceptor {
  const make = (context: ExecutionContext): Promise<CanActivate & NestInterceptor> =>
    importer.instanceFor(type, context.switchToHttp().getRequest());
  return {
    async canActivate(context) {
      const verdict = await (await make(context)).canActivate(context);
      return isObservable(verdict) ? lastValueFrom(verdict) : verdict;
    },
    intercept: async (context, next: CallHandler) => (await make(context)).intercept(context, next),
  };
}

function listOf(key: string, handler: object): object[] {
  return (Reflect.getMetadata(key, handler) ?? []) as object[];
}

/**
 * Puts blanks in place of the enhancer classes until they are made. The next application from this module
 * would otherwise find the classes while scanning, and make them where their dependencies are unknown.
 */
export function holdEnhancers(controller: Type): void {
  const hold = (given: object): unknown =>
    typeof given === 'function' ? Object.create(given.prototype as object) : given;
  for (const { handler } of routesOf(controller)) {
    const keys = ENHANCER_METADATA.filter((key) => Reflect.hasMetadata(key, handler));
    named.set(handler, new Map(keys.map((key) => [key, listOf(key, handler)])));
    for (const key of keys) Reflect.defineMetadata(key, listOf(key, handler).map(hold), handler);
  }
}

/** A handler's guards or interceptors as the application named them: classes, or instances of its own. */
export function namedEnhancers(key: string, handler: object): readonly object[] {
  return named.get(handler)?.get(key) ?? listOf(key, handler);
}

async function instantiate(type: Type, key: string, importer: ImportingModule): Promise<object> {
  const chosen = await importer.enhancer(type);
  if (typeof chosen !== 'function') return chosen;
  const made = chosen as Type;
  const isPerRequest = AROUND_METADATA.includes(key) && importer.isPerRequest(made);
  return isPerRequest ? perRequest(made, importer) : ((await importer.instance(made)) as object);
}

/**
 * Puts instances in place of the guard, interceptor, pipe and filter classes on generated routes.
 * Nest makes only those that it saw while scanning, and skips the rest without a word, which would
 * leave a route unguarded.
 */
export async function instantiateEnhancers(
  controller: Type,
  importerOf: (type: Type) => ImportingModule,
): Promise<void> {
  for (const { handler } of routesOf(controller)) {
    for (const [key, enhancers] of named.get(handler) ?? []) {
      const instances: object[] = [];
      for (const given of enhancers) {
        const type = typeof given === 'function' ? (given as Type) : undefined;
        instances.push(type ? await instantiate(type, key, importerOf(type)) : given);
      }
      // The pipeline may have added its interceptor since.
      Reflect.defineMetadata(key, [...instances, ...listOf(key, handler).slice(instances.length)], handler);
    }
  }
}

/** The enhancers that a decorator puts on a handler. */
function enhancersFrom(decorate: RouteDecorator): unknown[] {
  class Probe {
    handler(): void {}
  }
  const descriptor = Object.getOwnPropertyDescriptor(Probe.prototype, 'handler') as PropertyDescriptor;
  try {
    const { value } = (decorate(Probe.prototype, 'handler', descriptor) ?? descriptor) as { value: object };
    return ENHANCER_METADATA.flatMap((key) => (Reflect.getMetadata(key, value) ?? []) as unknown[]);
  } catch {
    // It needs a real route. If it fails there too, the error says where.
    return [];
  }
}

/** The enhancers that options put on any route, as guards or through decorators. */
export function enhancersOf({
  guards = [],
  decorators = [],
}: Pick<CrudModuleOptions, 'guards' | 'decorators'>): Set<unknown> {
  const all = <Item>(given: PerRoute<Item>): Item[] => Object.values(given).flat() as Item[];
  return new Set([...all<Guard>(guards), ...all<RouteDecorator>(decorators).flatMap(enhancersFrom)]);
}
