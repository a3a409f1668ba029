import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { after, type Awaitable } from '../core/awaitable';
import { currentContext, enterContext, type RequestContext } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { PRESENTED } from '../core/routes/metadata-keys';
import { Pipeline } from '../core/routes/pipeline';
import { routeMetadata } from '../core/routes/route';
import { DescribedResources } from '../resource/resource-set';
import type { Resource } from '../resource/model';
import {
  type DataSourceChoice,
  type Declaration,
  declarationIn,
  defaultsToken,
  type Layer,
  MODULES,
  nameOfEntity,
  originOf,
} from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';
import type { Settings } from '../resource/options/settings';
import { Concealer } from '../resource/output/concealer';
import { checkResource, resourceWarnings } from '../resource/resource.check';
import { isTypeOrm } from '../resource/typeorm';
import { dialectOf } from '../sql/dialects/dialect-of';
import { prepareFullText } from '../sql/full-text/prepare';
import { CONNECTION, type ConnectionOptions } from '../sql/run/connection.options';
import { driverWarnings } from '../sql/run/driver-warnings';
import { RUNNING_APPLICATION, type RunningApplication, runningApplications } from './applications';
import { clockWarnings } from './clock-check';
import { connect } from './connections';
import { lostDatesWarnings } from './entity-query/dates-check';
import { entityQueryWarnings } from './entity-query/warnings';
import { redactAny } from './field-access/redact';

/** The resources of one application, from the `forRoot` and `forFeature` options of all its modules. */
@Injectable()
export class ResourceRegistry implements RunningApplication, OnModuleInit, OnApplicationShutdown {
  readonly declarations: readonly Declaration[];
  private readonly logger = new Logger('nest-restkit');
  private readonly defaults: Layer[];
  private readonly resourceSets = new WeakMap<DataSource, DescribedResources>();
  private readonly described = new Set<Resource>();
  private readonly warned = new Set<string>();
  private readonly providers: ReturnType<DiscoveryService['getProviders']>;
  private readonly named = new Map<string | undefined, DataSource>();
  private builtConcealer?: Concealer;

  constructor(
    discovery: DiscoveryService,
    private readonly pipeline: Pipeline,
    @Optional() @Inject(defaultsToken('SoftDeleteModule')) softDelete?: Settings,
    @Optional() @Inject(defaultsToken('PaginateModule')) paginate?: Settings,
    @Optional()
    @Inject(defaultsToken('CrudModule'))
    private readonly crud?: Settings & ConnectionOptions & { dataSource?: DataSourceChoice },
  ) {
    const given = {
      RouteBindingModule: undefined,
      SoftDeleteModule: softDelete,
      PaginateModule: paginate,
      CrudModule: crud,
    };
    this.defaults = MODULES.flatMap((module) =>
      given[module] ? { origin: `${module}.forRoot()`, settings: given[module] } : [],
    );
    const providers = discovery.getProviders();
    this.declarations = [...new Set(providers.flatMap(({ instance }) => declarationIn(instance) ?? []))];
    this.providers = providers.filter(({ name }) => String(name).endsWith('DataSource'));

    pipeline.services.set(RUNNING_APPLICATION, this).set(CONNECTION, crud ?? {});
    runningApplications.add(this);
    pipeline.addStep('conceal', (route) =>
      (this.concealer.needed || this.concealer.hasReadRules) && !routeMetadata(route, PRESENTED)
        ? { after: (result, context) => this.conceal(result, context) }
        : undefined,
    );
  }

  /** Those that exist so far: all of them, once the providers are made. */
  get dataSources(): ReadonlySet<DataSource> {
    return new Set(
      this.providers
        .map(({ instance }) => instance as DataSource)
        .filter((each) => isTypeOrm(each, 'DataSource')),
    );
  }

  get defaultDataSource(): DataSource | undefined {
    return this.dataSourceNamed(undefined);
  }

  get concealer(): Concealer {
    if (this.builtConcealer) return this.builtConcealer;
    const hidesEverywhere = this.defaults.some(
      ({ settings }) => settings.hidden ?? settings.writeOnly ?? settings.fieldAccess,
    );
    const everything = [...(hidesEverywhere ? this.dataSources : [])].flatMap((dataSource) =>
      dataSource.entityMetadatas
        .filter((each) => !each.isJunction)
        .map((each) => this.resourceSet(dataSource).resource(each)),
    );
    return (this.builtConcealer = new Concealer([...this.described, ...everything]));
  }

  async onModuleInit(): Promise<void> {
    for (const dataSource of this.dataSources) {
      if (!this.resourceSets.has(dataSource)) continue;
      const served = [...this.described].filter((resource) => resource.dataSource === dataSource);
      const warnings = [
        ...(await driverWarnings(dataSource)),
        ...(await clockWarnings(dataSource, served)),
        ...(await lostDatesWarnings(served)),
      ];
      for (const warning of warnings) this.warn(warning);
    }
    await prepareFullText(this.described);
  }

  onApplicationShutdown(): void {
    runningApplications.delete(this);
  }

  resourceSet(dataSource: DataSource): DescribedResources {
    let resourceSet = this.resourceSets.get(dataSource);
    if (!resourceSet) {
      resourceSet = new DescribedResources(
        dataSource,
        dialectOf(dataSource).traits,
        this.defaults,
        this.declarations,
        this.pipeline.services,
      );
      this.resourceSets.set(dataSource, resourceSet);
      // Now, so that on SQLite the application's first statements already take their turn.
      const warnings = connect(dataSource, this.crud ?? {}, dataSource === this.defaultDataSource);
      for (const warning of warnings) this.warn(warning);
    }
    return resourceSet;
  }

  dataSourceNamed(name: string | undefined): DataSource | undefined {
    const known = this.named.get(name);
    if (known) return known;
    const token = getDataSourceToken(name);
    const found = this.providers.find(
      (each) => each.token === token && isTypeOrm(each.instance, 'DataSource'),
    );
    if (found) this.named.set(name, found.instance as DataSource);
    return this.named.get(name);
  }

  /** Checks a declared resource at start-up, and gives it. */
  describe(declaration: Declaration, dataSource: DataSource): Resource {
    const { entity, name, module } = declaration;
    const twins = this.declarations.filter(
      (each) => each.entity === entity && each.name === name && each.module === module,
    );
    if (twins.length > 1) {
      throw new ConfigurationError(
        originOf(declaration),
        'the entity is listed twice. Merge the two, or give one of them a "name".',
      );
    }
    const resource = this.resourceSet(dataSource).resource(entity, name);
    if (!this.described.has(resource)) checkResource(resource);
    this.described.add(resource);
    this.builtConcealer = undefined;
    if (module === 'CrudModule' || module === 'PaginateModule')
      for (const warning of [...resourceWarnings(resource), ...entityQueryWarnings(resource)])
        this.warn(warning);
    return resource;
  }

  warn(warning: string): void {
    if (!this.warned.has(warning)) this.logger.warn(warning);
    this.warned.add(warning);
  }

  /** Where an entity's declarations say that it lives. */
  dataSourceChoiceOf(entity: EntityType, name?: string): DataSourceChoice | undefined {
    const declared = this.declarations.find(
      (each) => each.entity === entity && each.name === name && each.dataSource,
    );
    return declared?.dataSource ?? this.crud?.dataSource;
  }

  /** The resource on the data source that the running request is to use. */
  async resolve(
    entity: EntityType,
    name?: string,
    choice = this.dataSourceChoiceOf(entity, name),
  ): Promise<Resource> {
    const origin = `The data source of ${nameOfEntity(entity)}`;
    const request = currentContext()?.request;
    if (typeof choice === 'function' && !request)
      throw new ConfigurationError(origin, 'there is no request to choose it by.');
    const chosen =
      typeof choice === 'function' && request ? await choice(request) : (choice as string | undefined);
    // Falling back to the default would serve one tenant another's rows.
    if (typeof choice === 'function' && !chosen)
      throw new ConfigurationError(origin, 'the function chose none.');
    const dataSource = typeof chosen === 'object' ? chosen : this.dataSourceNamed(chosen);
    if (!dataSource)
      throw new ConfigurationError(origin, `there is none named "${String(chosen ?? 'default')}".`);
    return this.resourceSet(dataSource).resource(entity, name);
  }

  /** Any value without the fields that `fieldAccess` closes to the running request. */
  redact(value: unknown): Awaitable<unknown> {
    const { concealer } = this;
    const homeOf = (resource: Resource): Awaitable<Resource> =>
      typeof this.dataSourceChoiceOf(resource.entity) === 'function'
        ? this.resolve(resource.entity)
        : resource;
    return concealer.hasReadRules ? redactAny(value, concealer.recognize, homeOf) : value;
  }

  /** A hand-written handler's result, without what its caller may not see. */
  private conceal(result: unknown, context: RequestContext): Awaitable<unknown> {
    const { concealer } = this;
    // A stream's value arrives in the context of whoever emitted it, which may be another caller's request.
    const shown = concealer.hasReadRules ? enterContext(context, () => this.redact(result)) : result;
    return concealer.needed ? after(shown, (value) => concealer.conceal(value)) : shown;
  }
}
