import { RequestMethod, type Type } from '@nestjs/common';
import { type DiscoveryService, MetadataScanner } from '@nestjs/core';

export type Handler = (...args: never[]) => unknown;

/** One HTTP handler of one controller. */
export interface Route {
  readonly controller: Type;
  readonly methodName: string;
  readonly handler: Handler;
  /** `GET`, `POST`, … */
  readonly method: string;
  /** The controller's and the handler's paths joined, without the global prefix. */
  readonly paths: readonly string[];
}

export function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean);
}

export function joinPaths(...paths: string[]): string {
  return `/${paths.flatMap(segmentsOf).join('/')}`;
}

function pathsOf(target: object): string[] {
  return [(Reflect.getMetadata('path', target) as string | string[] | undefined) ?? ''].flat();
}

export function routesOf(controller: Type): Route[] {
  const prototype = controller.prototype as Record<string, Handler>;
  return new MetadataScanner().getAllMethodNames(prototype).flatMap((methodName) => {
    const handler = prototype[methodName];
    const method = Reflect.getMetadata('method', handler) as RequestMethod | undefined;
    if (method === undefined) return [];
    const paths = pathsOf(controller).flatMap((prefix) =>
      pathsOf(handler).map((path) => joinPaths(prefix, path)),
    );
    return [{ controller, methodName, handler, method: RequestMethod[method], paths }];
  });
}

/** Every HTTP route of the application. Works as early as a provider's constructor. */
export function discoverRoutes(discovery: DiscoveryService): Route[] {
  const controllers = new Set(discovery.getControllers().map((wrapper) => wrapper.metatype as Type));
  return [...controllers].filter(Boolean).flatMap(routesOf);
}

/** A decorator's metadata from the handler, or else from its controller. */
export function routeMetadata<T>(route: Route, key: symbol | string): T | undefined {
  return (Reflect.getMetadata(key, route.handler) ?? Reflect.getMetadata(key, route.controller)) as
    T | undefined;
}

/** The names of a path's parameters, in order. */
export function parametersOf(path: string): string[] {
  return [...path.matchAll(/:(\w+)/g)].map((match) => match[1]);
}
