import { Inject, Injectable, Optional, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { assertKnownOptions, ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { Pipeline } from '../core/routes/pipeline';
import { routesOf } from '../core/routes/route';
import { protocolOf } from '../protocols/protocol-of';
import { assertResultCoversQueries } from '../resource/body/dto/result';
import type { ColumnField, Resource } from '../resource/model';
import { defaultsToken, originOf } from '../resource/options/declaration';
import { isUnique } from '../resource/resource';
import { HOOK_SOURCE } from '../store/hooks';
import { ResourceRegistry } from '../store/resource.registry';
import { type CrudModuleOptions, type CrudOptions, ROOT_OPTIONS } from './crud.options';
import { BINDING, CrudService } from './crud.service';
import { HookTable } from './hook-table';
import { Host } from './host';
import { addRoute, clearRoutes } from './routes/controller';
import { documentRoute } from './routes/document';
import type { Endpoint } from './routes/endpoint';
import { enhancersOf, instantiateEnhancers } from './routes/enhancers';
import { OwnRoutes, registerLast } from './routes/precedence';
import { ResourcePath } from './routes/resource-path';
import { assertRouteNames, routesOfEndpoint } from './routes/route-table';
import { Schemas } from './routes/schemas';
import { transactionStep } from './transactional.decorator';

/** What `forFeature` knows of a resource before there is an application. */
export interface Feature {
  readonly options: CrudOptions;
  readonly path: string;
  readonly controller: Type;
  /** Provided by the feature's module. */
  readonly token: symbol;
}

function upsertKeyOf(resource: Resource, { upsertKey }: CrudOptions, origin: string): readonly ColumnField[] {
  if (!upsertKey) return resource.key;
  const fields = upsertKey.map((name) => {
    const field = resource.fields.get(name) ?? resource.relations.get(name)?.ownFields[0];
    if (field) return field;
    throw new ConfigurationError(
      origin,
      `"upsertKey" names "${name}", which ${resource.label} doesn't have.${didYouMean(name, resource.fields.keys())}`,
    );
  });
  if (isUnique(resource.metadata, fields, { amongLive: true })) return fields;
  throw new ConfigurationError(
    origin,
    `"upsertKey" needs a unique index on exactly ${upsertKey.join(', ')}.`,
  );
}

/** Builds the endpoints of one application, and gives their controllers their routes. */
@Injectable()
export class Endpoints {
  private readonly hosts = new Map<Type, Host>();
  private readonly root: Host;
  private readonly hooks: HookTable;
  private readonly ownRoutes: OwnRoutes;

  constructor(
    private readonly registry: ResourceRegistry,
    private readonly pipeline: Pipeline,
    private readonly modules: ModulesContainer,
    @Optional() @Inject(defaultsToken('CrudModule')) private readonly defaults: CrudModuleOptions = {},
  ) {
    assertKnownOptions('CrudModule.forRoot()', defaults, ROOT_OPTIONS);
    assertRouteNames('CrudModule.forRoot()', defaults);
    this.root = Host.root(modules);
    this.ownRoutes = new OwnRoutes(modules);
    this.hooks = new HookTable(defaults.hooks, this.root);
    pipeline.services.set(HOOK_SOURCE, this.hooks.source);
    pipeline.addStep('transaction', transactionStep);
  }

  async create(feature: Feature, described: Resource): Promise<Endpoint> {
    const { options, controller } = feature;
    const { registry, defaults } = this;
    const origin = originOf({ module: 'CrudModule', entity: options.entity });
    const host = Host.of(this.modules, controller);
    this.hosts.set(controller, host);
    this.hooks.add(options, host, origin);
    upsertKeyOf(described, options, origin);
    assertResultCoversQueries(described, origin);

    const choice = options.dataSource ?? defaults.dataSource;
    const isChosen = typeof choice === 'function';
    const service = (
      options.service ? await host.instance(options.service) : new CrudService()
    ) as CrudService;
    const endpoint: Endpoint = {
      origin,
      options,
      described,
      registry,
      service,
      hasOwnStore: !(service instanceof CrudService),
      protocol: protocolOf(options.protocol ?? defaults.protocol, origin),
      // A parameter that is no column is there for a scope or a data source to read.
      path: new ResourcePath(described, feature.path, {
        origin,
        allowsFree: isChosen || described.settings.scope !== undefined,
      }),
      resource: () => (isChosen ? registry.resolve(options.entity, options.name, choice) : described),
      upsertKey: (resource) => upsertKeyOf(resource, options, origin),
    };
    if (BINDING in service)
      throw new ConfigurationError(origin, `${service.constructor.name} already serves another resource.`);
    Object.defineProperty(service, BINDING, { value: endpoint });
    this.addRoutes(controller, endpoint);
    return endpoint;
  }

  /** Once all providers exist, and before Nest registers the routes. */
  async finish(): Promise<void> {
    // A class that `forRoot` names is made in the root module, which is where its dependencies are known.
    const appWide = enhancersOf(this.defaults);
    for (const [controller, host] of this.hosts) {
      await instantiateEnhancers(controller, (type) => (appWide.has(type) ? this.root : host));
    }
    await this.hooks.instantiate();
    for (const host of [this.root, ...this.hosts.values()]) host.assertShared();
    registerLast(this.modules, new Set(this.hosts.keys()));
  }

  private addRoutes(controller: Type, endpoint: Endpoint): void {
    clearRoutes(controller);
    const definitions = routesOfEndpoint(endpoint, this.defaults);
    for (const definition of definitions) addRoute(controller, definition, endpoint, this.defaults);

    const schemas = new Schemas(endpoint, controller);
    routesOf(controller).forEach((route, index) => {
      if (this.ownRoutes.replaces(route))
        Reflect.deleteProperty(controller.prototype as object, route.methodName);
      else documentRoute(route, definitions[index], schemas);
    });
    this.pipeline.announce(controller);

    const { protocol } = endpoint;
    if (!protocol.presentError) return;
    this.pipeline.trackRoutes();
    this.pipeline.addErrorStep('present', (error, { target }) =>
      target?.controller === controller ? protocol.presentError?.(error) : error,
    );
  }
}
