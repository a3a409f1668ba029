import { Inject, Injectable, Optional, type Type } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import { urlOf } from '../../core/context';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { PAGINATED_ROUTE } from '../../core/routes/metadata-keys';
import { Pipeline } from '../../core/routes/pipeline';
import { type Route, routeMetadata } from '../../core/routes/route';
import type { Step } from '../../core/routes/step';
import type { Protocol } from '../../protocols/protocol';
import { protocolOf } from '../../protocols/protocol-of';
import { parseQueryString } from '../../protocols/query-string';
import type { ListRules, Resource } from '../../resource/model';
import { defaultsToken, originOf } from '../../resource/options/declaration';
import type { EntityType } from '../../resource/options/paths';
import type { ListSettings } from '../../resource/options/settings';
import { checkListSettings } from '../../resource/resource.check';
import { callerRules } from '../../store/field-access/closure';
import { ResourceRegistry } from '../../store/resource.registry';
import { APP_OPTIONS, type AppOptions, type RouteSettings } from '../app-options';
import { MODULE_OPTIONS, ROUTE_OPTIONS } from '../paginate.options';
import { arrayRules, checkArrayConfig } from '../sources/array';
import { entityRules } from '../sources/entity-rules';
import { listOf } from '../sources/list';
import { documentArrayRoute, documentEntityRoute } from './document';
import type { PaginatedRouteMetadata } from './paginated-route.decorator';
import { hasSerializer } from './serializer';
import { documentQuery } from './swagger.decorators';

interface Plan {
  readonly origin: string;
  readonly config: ListSettings;
  readonly protocol: Protocol;
  readonly resource?: Resource;
}

/** Checks, documents and serves the `@PaginatedRoute()` handlers of one application. */
@Injectable()
export class PaginatedRoutes implements AppOptions {
  constructor(
    private readonly pipeline: Pipeline,
    private readonly registry: ResourceRegistry,
    private readonly application: ApplicationConfig,
    @Optional() @Inject(defaultsToken('PaginateModule')) readonly defaults: RouteSettings = {},
    // Injected to be waited for: OpenAPI is written now, and needs the entities' metadata.
    @Optional() @Inject(getDataSourceToken()) _dataSource?: object,
  ) {
    const { protocol, ...listDefaults } = defaults;
    assertKnownOptions('PaginateModule.forRoot()', defaults, MODULE_OPTIONS);
    checkArrayConfig(listDefaults, 'PaginateModule.forRoot()');
    protocolOf(protocol, 'PaginateModule.forRoot()');

    pipeline.services.set(APP_OPTIONS, this);
    pipeline.eachRoute((route) => {
      documentQuery(route, defaults);
      this.plan(route);
    });
    pipeline.addStep('paginate', (route) => this.stepOf(route));
  }

  featureOf({ entity }: Resource): RouteSettings | undefined {
    return this.registry.declarations.find(
      (each) => each.module === 'PaginateModule' && each.entity === entity,
    )?.settings;
  }

  /** Takes in a `forFeature` entry, whose data source may have come later than the default one. */
  describe(resource: Resource): void {
    const { entity } = resource;
    const origin = originOf({ module: 'PaginateModule', entity });
    const feature: RouteSettings & { scope?: unknown } = this.featureOf(resource) ?? {};
    // The resource's own check has seen only the options that CrudModule leaves standing.
    checkListSettings(resource, feature, () => origin);
    protocolOf(feature.protocol, origin);
    if (feature.scope && feature.scope !== resource.settings.scope)
      throw new ConfigurationError(
        origin,
        `${resource.originOf('scope')} sets "scope" too. An entity has one scope.`,
      );
    for (const route of this.pipeline.routes)
      if (routeMetadata<PaginatedRouteMetadata>(route, PAGINATED_ROUTE)?.entity === entity) this.plan(route);
  }

  private resourceOf(entity: EntityType): Resource | undefined {
    const { registry } = this;
    const choice = registry.dataSourceChoiceOf(entity);
    const preferred = registry.dataSourceNamed(typeof choice === 'string' ? choice : undefined);
    const home = [preferred, ...registry.dataSources].find((each) => each?.hasMetadata(entity));
    return home && registry.resourceSet(home).resource(entity);
  }

  /** Checks and documents a route, as far as the data sources that are there describe it. */
  private plan(route: Route): Plan | undefined {
    const metadata = routeMetadata<PaginatedRouteMetadata>(route, PAGINATED_ROUTE);
    if (!metadata) return undefined;
    const { entity } = metadata;
    const { protocol: choice, ...config } = metadata.config;
    const origin = `@PaginatedRoute() on ${route.controller.name}.${route.methodName}`;
    assertKnownOptions(origin, config, ROUTE_OPTIONS);

    const resource = entity && this.resourceOf(entity);
    const inherited = (resource && this.featureOf(resource)?.protocol) ?? this.defaults.protocol;
    const protocol = protocolOf(choice ?? inherited, origin);
    if (resource) documentEntityRoute(route, protocol, entityRules(resource, config, origin).rules);
    else {
      checkArrayConfig(config, origin);
      const item = typeof entity === 'function' ? (entity as Type) : undefined;
      documentArrayRoute(route, protocol, arrayRules([], config, this.defaults), item);
    }
    return { origin, config, protocol, resource };
  }

  private stepOf(route: Route): Step | undefined {
    const plan = this.plan(route);
    if (!plan) return undefined;
    const { origin, config, protocol } = plan;
    this.presentErrors(route, protocol);
    const isSerialized = hasSerializer(route, this.application);
    return {
      after: async (source, { request }) => {
        const { rules: common, resource, page } = listOf(source, config, origin, plan.resource);
        const rules = resource ? await callerRules(common as ListRules) : common;
        const parameters = parseQueryString(urlOf(request));
        const query = protocol.parse(parameters, rules);
        const found = await page(query);
        const data =
          resource && !isSerialized ? this.registry.concealer.present(found.data, resource) : found.data;
        return protocol.presentPage({ ...found, data }, { request, parameters, query, rules });
      },
    };
  }

  private presentErrors({ controller, handler }: Route, protocol: Protocol): void {
    if (!protocol.presentError) return;
    this.pipeline.trackRoutes();
    this.pipeline.addErrorStep('present', (error, { target }) =>
      target?.handler === handler && target.controller === controller
        ? protocol.presentError?.(error)
        : error,
    );
  }
}
