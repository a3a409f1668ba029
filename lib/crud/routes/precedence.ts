import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { PRESENTED } from '../../core/routes/marks';
import { NEST } from '../../core/routes/nest-metadata';
import { type Route, routeMetadata, routesOf } from '../../core/routes/route';

function signature(route: Route, path: string): string {
  const version = routeMetadata(route, NEST.version);
  const host: unknown = Reflect.getMetadata('host', route.controller);
  return `${route.method} ${path.replace(/:\w+/g, ':')} ${String(version)} ${String(host)}`;
}

function signaturesOf(route: Route): string[] {
  return route.paths.map((path) => signature(route, path));
}

/** The application's own routes. One that a generated route would repeat takes its place. */
export class OwnRoutes {
  private readonly signatures: ReadonlySet<string>;

  constructor(modules: ModulesContainer) {
    // A module that `RouterModule` mounts under a prefix has other paths than its controllers say.
    const isMounted = (type: object): boolean =>
      Reflect.getMetadataKeys(type).some((key) => String(key).startsWith('__module_path__'));
    const controllers = [...modules.values()]
      .filter((module) => !isMounted(module.metatype))
      .flatMap((module) => [...module.controllers.values()].map(({ metatype }) => metatype as Type))
      .filter((controller) => !Reflect.hasMetadata(PRESENTED, controller));
    this.signatures = new Set(controllers.flatMap(routesOf).flatMap(signaturesOf));
  }

  replaces(route: Route): boolean {
    return signaturesOf(route).some((each) => this.signatures.has(each));
  }
}

/** Fixed segments count: `/posts/drafts` must be tried before `/posts/:id`. */
export function depthOf(controller: Type): number {
  return String(Reflect.getMetadata('path', controller)).split('/').filter(Boolean).length;
}

/**
 * Has Nest register the generated routes last. Express takes the first route that fits, so
 * `/posts/:id` would otherwise swallow the application's `/posts/mine`.
 */
export function registerLast(modules: ModulesContainer, generated: ReadonlySet<Type>): void {
  const depths = [...modules].flatMap(([id, module]) => {
    const controllers = [...module.controllers.values()]
      .map(({ metatype }) => metatype as Type)
      .filter((each) => generated.has(each));
    return controllers.length > 0 ? [{ id, module, depth: Math.max(...controllers.map(depthOf)) }] : [];
  });
  for (const { id, module } of depths.sort((a, b) => b.depth - a.depth)) {
    modules.delete(id);
    modules.set(id, module);
  }
}
