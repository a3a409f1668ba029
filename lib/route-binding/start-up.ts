import { type FactoryProvider, Inject, type InjectionToken, Logger, Optional } from '@nestjs/common';
import { DiscoveryService, ModuleRef } from '@nestjs/core';
import { ConfigurationError } from '../core/errors/configuration.error';
import { Pipeline } from '../core/routes/pipeline';
import type { Route } from '../core/routes/route';
import type { RelationList } from '../query/check/list-options';
import { nameOfEntity } from '../resource/options/declaration';
import { selectionOf } from '../store/relations';
import { ResourceRegistry } from '../store/resource.registry';
import { documentBindings } from './document';
import { findResource } from './plan/entities';
import { originOfFeature } from './plan/features';
import { fieldsNamed } from './plan/search';
import { checkModelOptions } from './plan/subject';
import type { RouteBindingOptions } from './route-binding.options';
import { bindingRequestsOf } from './route-model.decorator';
import { RoutePlans } from './route-plans';
import { skippedResolvers } from './skipped-resolvers';

/** Decorators name data sources too late for `inject`, so a class that injects them all is made here. */
async function dataSourcesMade(discovery: DiscoveryService, moduleRef: ModuleRef): Promise<void> {
  class Waiter {}
  const tokens = discovery
    .getProviders()
    .filter(({ name, host }) => host?.isGlobal && String(name).endsWith('DataSource'))
    .map(({ token }) => token as InjectionToken);
  tokens.forEach((token, index) => {
    Inject(token)(Waiter, undefined, index);
    Optional()(Waiter, undefined, index);
  });
  await moduleRef.create(Waiter);
}

/** Checks an entry even if only a guard, or no route yet, uses it. */
function checkFeature(registry: ResourceRegistry, entry: RouteBindingOptions): void {
  const origin = originOfFeature(entry);
  checkModelOptions(entry, origin);
  if (!entry.entity || entry.load) return;
  const resource = findResource(registry, entry.entity, entry.dataSource, origin);
  if (!resource) {
    throw new ConfigurationError(
      origin,
      `its data source has no entity ${nameOfEntity(entry.entity)}. Add it to "entities" in TypeOrmModule.forRoot().`,
    );
  }
  fieldsNamed(resource, entry.key ?? [], origin);
  selectionOf(resource, entry.relations as RelationList | undefined, origin);
}

/** Documents what a route binds, and warns of what it doesn't. */
function survey(plans: RoutePlans, route: Route): void {
  const { paramResolvers, defaultResolver } = plans.planning.root;
  const binds = bindingRequestsOf(route).length > 0;
  if (!binds && !paramResolvers && !defaultResolver) return;
  try {
    const drawn = plans.draw(route);
    if (binds) documentBindings(route, drawn);
    for (const warning of skippedResolvers(plans.planning, route, drawn))
      new Logger('RouteBindingModule').warn(warning);
  } catch (error) {
    // `main.ts` has yet to set its prefix. A mistake that remains is reported when the step is made.
    if (!(error instanceof ConfigurationError)) throw error;
  }
}

/** Runs once entity metadata exists, and still before Swagger reads the routes. */
export const startUp: FactoryProvider = {
  provide: Symbol('route binding start-up'),
  inject: [RoutePlans, Pipeline, ResourceRegistry, DiscoveryService, ModuleRef],
  async useFactory(
    plans: RoutePlans,
    pipeline: Pipeline,
    registry: ResourceRegistry,
    discovery: DiscoveryService,
    moduleRef: ModuleRef,
  ) {
    await dataSourcesMade(discovery, moduleRef);
    for (const entry of plans.features.all) checkFeature(registry, entry);
    pipeline.eachRoute((route) => survey(plans, route));
    return true;
  },
};
