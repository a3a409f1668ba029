import { guardsOf } from '../core/routes/nest-metadata';
import type { Route } from '../core/routes/route';
import { entitiesOf } from './plan/entities';
import { fold } from './plan/path-parameters';
import type { PathPlan, Planning } from './plan/path-plan';
import { resolverNamed } from './plan/resolvers';
import { RouteModelService } from './route-model.service';

function hasResolver({ root, registry }: Planning, name: string): boolean {
  if (resolverNamed(root, [name])) return true;
  const entities = root.defaultResolver ? [...registry.dataSources].flatMap(entitiesOf) : [];
  return entities.some((entity) => fold(entity.name) === fold(name) || fold(entity.tableName) === fold(name));
}

/** Such a guard may bind any parameter, and only a request shows which. */
function hasBindingGuard({ controller, handler }: Route): boolean {
  return [...guardsOf(controller), ...guardsOf(handler)].some((guard) =>
    ((Reflect.getMetadata('design:paramtypes', guard) ?? []) as unknown[]).includes(RouteModelService),
  );
}

/** A resolver often decides who may reach a row, and runs only for a parameter that something binds. */
export function skippedResolvers(planning: Planning, route: Route, plans: readonly PathPlan[]): string[] {
  if (hasBindingGuard(route)) return [];
  const unbound = plans.flatMap(({ parameters, bindings }) =>
    parameters.filter(({ name }) => !bindings.some((binding) => binding.parameters.includes(name))),
  );
  return [...new Set(unbound.map(({ name }) => name))]
    .filter((name) => hasResolver(planning, name))
    .map(
      (name) =>
        `${route.controller.name}.${route.methodName}: nothing binds ":${name}", so its resolver doesn't run ` +
        `and any value passes. Add @RouteModel('${name}') or a guard that calls RouteModelService.get(), ` +
        'or rename the parameter if that is meant.',
    );
}
