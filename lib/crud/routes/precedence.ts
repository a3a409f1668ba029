import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { mountOf } from '../../core/routes/mount';
import { NEST } from '../../core/routes/nest-metadata';
import { type Route, routeMetadata, segmentsOf } from '../../core/routes/route';
import { isGenerated } from './controller';

/** Equal for two routes that would take the same requests. */
export function signaturesOf(route: Route): string[] {
  const version = routeMetadata(route, NEST.version);
  const host: unknown = Reflect.getMetadata('host', route.controller);
  return route.paths.map(
    (path) => `${route.method} ${path.replace(/:\w+/g, ':')} ${String(version)} ${String(host)}`,
  );
}

/** Fixed segments count: `/posts/drafts` must be tried before `/posts/:id`. */
export function depthOf(controller: Type): number {
  return segmentsOf(String(Reflect.getMetadata('path', controller))).length;
}

/** The modules that `forFeature` made, in the order in which their routes are tried. */
export function featureModules(modules: ModulesContainer): { id: string; controllers: Type[] }[] {
  const features = [...modules].flatMap(([id, module]) => {
    const controllers = [...module.controllers.values()]
      .map(({ metatype }) => metatype as Type)
      .filter(isGenerated);
    if (controllers.length === 0) return [];
    const depth =
      segmentsOf(mountOf(modules, module.metatype)).length + Math.max(...controllers.map(depthOf));
    return [{ id, controllers, depth }];
  });
  return features.sort((a, b) => b.depth - a.depth);
}

/**
 * Has Nest register the generated routes last. Express takes the first route that fits, so
 * `/posts/:id` would otherwise swallow the application's `/posts/mine`.
 */
export function registerLast(modules: ModulesContainer): void {
  for (const { id } of featureModules(modules)) {
    const module = modules.get(id);
    modules.delete(id);
    if (module) modules.set(id, module);
  }
}
