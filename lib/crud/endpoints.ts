import { Inject, Injectable, Optional, type Type } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { assertKnownOptions, ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { PRESENTED } from '../core/routes/metadata-keys';
import { mountedRoutes, mountOf } from '../core/routes/mount';
import { Pipeline } from '../core/routes/pipeline';
import { joinPaths, routesOf, segmentsOf } from '../core/routes/route';
import { protocolOf } from '../protocols/protocol-of';
import { assertResultCoversQueries } from '../resource/body/dto/result';
import type { ColumnField, Resource } from '../resource/model';
import { defaultsToken, originOf } from '../resource/options/declaration';
import { isUnique } from '../resource/resource';
import { HOOK_SOURCE } from '../store/hooks';
import { ResourceRegistry } from '../store/resource.registry';
import { type CrudModuleOptions, type CrudOptions, ROOT_OPTIONS } from './crud.options';
import { CrudService } from './crud.service';
import { TARGET } from './service/target';
import { HookTable } from './hook-table';
import { ImportingModule } from './importing-module';
import { BodyGuard } from './routes/body.guard';
import { encodePath, setPath } from './routes/controller';
import type { Endpoint } from './routes/endpoint';
import { enhancersOf, instantiateEnhancers } from './routes/enhancers';
import { Layout, type PlacedRoute, type Served } from './routes/layout';
import { linkRoutesOf } from './routes/links/link-routes';
import { rewordUnsupportedTypes } from './routes/parsed-body/content-types';
import { watchEncodings } from './routes/parsed-body/utf8-watch';
import { featureModules, registerLast } from './routes/precedence';
import { passRawBodies } from './routes/raw-body/fastify';
import { ResourcePath } from './routes/resource-path';
import {
  assertCanLock,
  assertRouteNames,
  assertWriteRulesHold,
  routesOfEndpoint,
} from './routes/route-table';
import { transactionStep } from './transactional.decorator';

/** What `forFeature` knows of a resource before there is an application. */
export interface Feature {
  readonly options: CrudOptions;
  readonly path: string;
  readonly controller: Type;
  /** Provided by the feature's module. */
  readonly token: symbol;
}

/** An endpoint that has yet to get its service. */
export interface Prepared {
  readonly target: Omit<Endpoint, 'service' | 'hasOwnStore'>;
  readonly controller: Type;
  readonly importer: ImportingModule;
}

/** A path that already starts with its module's isn't given it twice. */
function below(mount: string, path: string): string {
  const [outer, own] = [segmentsOf(mount), segmentsOf(path)];
  const repeats = outer.length > 0 && outer.every((segment, index) => segment === own[index]);
  return repeats ? own.slice(outer.length).join('/') : path;
}

function upsertKeyOf(resource: Resource, { upsertKey }: CrudOptions, origin: string): readonly ColumnField[] {
  if (!upsertKey) return resource.key;
  const fields = upsertKey.map((name) => {
    const field = resource.fields.get(name) ?? resource.relations.get(name)?.ownFields[0];
    if (field) return resource.fieldOf(field.column);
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
  /** The routes of each resource that has been given them. */
  readonly placed = new Map<Endpoint, readonly PlacedRoute[]>();
  private readonly importers = new Map<Type, ImportingModule>();
  private readonly arrived = new Map<Type, Served>();
  private readonly root: ImportingModule;
  private readonly hooks: HookTable;
  private layout?: Layout;

  constructor(
    private readonly registry: ResourceRegistry,
    private readonly pipeline: Pipeline,
    private readonly modules: ModulesContainer,
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    @Optional() @Inject(defaultsToken('CrudModule')) readonly defaults: CrudModuleOptions = {},
  ) {
    assertKnownOptions('CrudModule.forRoot()', defaults, ROOT_OPTIONS);
    assertRouteNames('CrudModule.forRoot()', defaults);
    this.root = ImportingModule.root(modules);
    this.hooks = new HookTable(defaults.hooks, this.root);
    pipeline.services.set(HOOK_SOURCE, this.hooks.source);
    pipeline.addStep('transaction', transactionStep);
  }

  /** @param crudModule `RouterModule` may mount this class too, for the importers that have no path. */
  prepare(feature: Feature, described: Resource, crudModule: Type): Prepared {
    const { options, controller } = feature;
    const { registry, defaults, modules } = this;
    const origin = originOf({ module: 'CrudModule', entity: options.entity });
    const importer = ImportingModule.of(modules, controller);
    this.importers.set(controller, importer);
    this.hooks.add(options, importer, origin);
    upsertKeyOf(described, options, origin);
    assertResultCoversQueries(described, origin);

    const path = below(importer.mount, feature.path);
    const sharedMount = importer.mount ? '' : mountOf(modules, crudModule);
    setPath(controller, sharedMount ? joinPaths(sharedMount, path) : path);

    const protocol = protocolOf(options.protocol ?? defaults.protocol, origin);
    for (const warning of protocol.review?.(described.rules, !options.protocol) ?? [])
      registry.warn(`${origin}: ${warning}`);

    const choice = options.dataSource ?? defaults.dataSource;
    const isChosen = typeof choice === 'function';
    const target: Prepared['target'] = {
      origin,
      options,
      described,
      registry,
      protocol,
      // A parameter that is no column is there for a scope or a data source to read.
      path: new ResourcePath(described, path, {
        origin,
        allowsFree: isChosen || described.settings.scope !== undefined,
        mount: importer.mount || sharedMount,
      }),
      appRoutes: () => mountedRoutes(modules),
      resource: () => (isChosen ? registry.resolve(options.entity, options.name, choice) : described),
      upsertKey: (resource) => upsertKeyOf(resource, options, origin),
    };
    return { target, controller, importer };
  }

  async createService({ target, importer }: Prepared): Promise<object> {
    const { options, origin } = target;
    const service = options.service ? await importer.instance(options.service) : new CrudService();
    if (TARGET in service)
      throw new ConfigurationError(origin, `${service.constructor.name} already serves another resource.`);
    return Object.defineProperty(service, TARGET, { value: target });
  }

  /** @param service What `createService` made, or what a testing module has put in its place. */
  serve({ target, controller, importer }: Prepared, service: object): Endpoint {
    const isMocked = Reflect.get(service, TARGET) !== target;
    const hasOwnStore = !(service instanceof CrudService);
    if (!hasOwnStore && !(TARGET in service)) Object.defineProperty(service, TARGET, { value: target });
    const endpoint: Endpoint = { ...target, service: service as CrudService, hasOwnStore };
    const definitions = [...routesOfEndpoint(endpoint, this.defaults, isMocked), ...linkRoutesOf(endpoint)];
    if (!isMocked) assertWriteRulesHold(endpoint, definitions);
    if (!isMocked) assertCanLock(endpoint);
    this.arrived.set(controller, { endpoint, controller, mount: importer.mount, definitions });
    this.presentErrors(controller, endpoint);

    // All at once, so that which resource keeps a route or a name doesn't depend on which was ready first.
    if (this.controllers.every((each) => this.arrived.has(each))) this.addRoutes();
    return endpoint;
  }

  /** Once all providers exist, and before Nest registers the routes. */
  async finish(): Promise<void> {
    const [unserved] = this.controllers.filter((each) => !this.arrived.has(each));
    if (unserved) throw new ConfigurationError(unserved.name, 'its service must not be request-scoped.');
    registerLast(this.modules);
    passRawBodies(this.adapterHost.httpAdapter);
    rewordUnsupportedTypes(this.adapterHost.httpAdapter);
    watchEncodings(this.adapterHost.httpAdapter);
    // A class that `forRoot` names is made in the root module, which is where its dependencies are known.
    const appWide = enhancersOf(this.defaults);
    for (const [controller, importer] of this.importers) {
      if (this.adapterHost.httpAdapter.getType() === 'express') encodePath(controller);
      await instantiateEnhancers(controller, (type) => (appWide.has(type) ? this.root : importer));
      this.pipeline.coverFilters(routesOf(controller));
    }
    BodyGuard.install(this.config, this.placed);
    await this.hooks.instantiate();
    for (const importer of [this.root, ...this.importers.values()]) importer.assertShared();
  }

  private get controllers(): Type[] {
    return featureModules(this.modules).flatMap(({ controllers }) => controllers);
  }

  private addRoutes(): void {
    this.layout ??= new Layout(
      this.pipeline,
      this.defaults,
      mountedRoutes(this.modules).filter(({ controller }) => !Reflect.hasMetadata(PRESENTED, controller)),
    );
    const waiting = this.controllers
      .flatMap((controller) => this.arrived.get(controller) ?? [])
      .filter(({ endpoint }) => !this.placed.has(endpoint));
    for (const [{ endpoint }, routes] of this.layout.add(waiting)) this.placed.set(endpoint, routes);
  }

  private presentErrors(controller: Type, { protocol }: Endpoint): void {
    if (!protocol.presentError) return;
    this.pipeline.trackRoutes();
    this.pipeline.addErrorStep('present', (error, { target }) =>
      target?.controller === controller ? protocol.presentError?.(error) : error,
    );
  }
}
