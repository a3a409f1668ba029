import { Inject, Injectable, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { documentResponses } from '../core/openapi/patch';
import { setDocumenter } from '../core/routes/documenter';
import { type Route, routesOf } from '../core/routes/route';
import { atStartUp, StartUpHook } from '../core/start-up';
import { applyDocumentation, type Documentation, mergeDocumentation } from './documentation';
import { type Dependency, type NestModuleNode, providersBehind } from './provider-graph';

interface Documented {
  documentation(): Documentation;
}

/** A resolver that one method or a whole controller uses, or a dependency that may lead to some. */
type Use =
  | { readonly resolver: Documented; readonly methodName?: string | symbol }
  | { readonly dependency: Dependency };

const USES = Symbol.for('nest-restkit:params:uses');
const PROVIDED = Symbol.for('nest-restkit:params:provided');

function usesOf(controller: Type): Use[] {
  return (Reflect.getMetadata(USES, controller) ?? []) as Use[];
}

function documentRoute(route: Route, injected: readonly Documented[] = []): void {
  const direct = usesOf(route.controller).flatMap((use) =>
    'resolver' in use && (use.methodName ?? route.methodName) === route.methodName ? [use.resolver] : [],
  );
  const documentation = mergeDocumentation([...direct, ...injected].map((each) => each.documentation()));
  applyDocumentation(route, documentation);
  if (documentation.parameters.some(({ required }) => required)) {
    documentResponses(route, { 400: { description: 'The request is not valid.' } });
  }
}

function documentController(controller: Type, module: NestModuleNode): void {
  const uses = usesOf(controller);
  if (uses.length === 0) return;
  const dependencies = uses.flatMap((use) => ('dependency' in use ? [use.dependency] : []));
  const injected = providersBehind(dependencies, module).flatMap(
    (factory) => (Reflect.getMetadata(PROVIDED, factory) as Documented | undefined) ?? [],
  );
  for (const route of routesOf(controller)) documentRoute(route, injected);
}

/** Waits for start-up, when the provider graph is known and the user's own decorators have all run. */
@Injectable()
class ResolverDocumenter extends StartUpHook {
  private static readonly documented = new WeakSet<ModulesContainer>();

  constructor(@Inject(ModulesContainer) modules: ModulesContainer) {
    super();
    // Nest makes one of these in every module that has such a controller.
    if (ResolverDocumenter.documented.has(modules)) return;
    ResolverDocumenter.documented.add(modules);
    for (const module of modules.values()) {
      for (const { metatype } of module.controllers.values()) documentController(metatype as Type, module);
    }
  }
}

/** Has a use documented when the application starts. */
export function recordUse(controller: Type, use: Use): void {
  Reflect.defineMetadata(USES, [...usesOf(controller), use], controller);
  atStartUp(controller, ResolverDocumenter);
  setDocumenter(controller, documentRoute);
}

/** Lets `@ApiInject` recognise a resolver's provider in the graph. */
export function markProvided(factory: object, resolver: Documented): void {
  Reflect.defineMetadata(PROVIDED, resolver, factory);
}
