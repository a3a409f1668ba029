import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { NEST } from './nest-metadata';
import { joinPaths, type Route, routesOf } from './route';

/** The path that `RouterModule` gives a module's controllers, or `''`. */
export function mountOf(modules: ModulesContainer, module: Type): string {
  const read = (key: string): string | undefined => Reflect.getMetadata(key, module) as string | undefined;
  return read(NEST.modulePath + modules.applicationId) ?? read(NEST.modulePath) ?? '';
}

/** A controller's routes, with their module's path in front. */
export function routesUnder(mount: string, controller: Type): Route[] {
  return routesOf(controller).map((route) => ({
    ...route,
    paths: route.paths.map((path) => joinPaths(mount, path)),
  }));
}

/** Every route of the application, each with its module's path in front. */
export function mountedRoutes(modules: ModulesContainer): Route[] {
  return [...modules.values()].flatMap(({ metatype, controllers }) =>
    [...controllers.values()].flatMap((controller) =>
      controller.metatype ? routesUnder(mountOf(modules, metatype), controller.metatype as Type) : [],
    ),
  );
}
