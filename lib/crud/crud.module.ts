import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Module,
  type NestModule,
  type Provider,
} from '@nestjs/common';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { assertDtos, withResultAccess } from '../resource/body/dto/result';
import type { Resource } from '../resource/model';
import { defaultsToken, nameOfEntity, originOf } from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';
import type { Settings } from '../resource/options/settings';
import { isTypeOrm } from '../resource/typeorm';
import { appWideDefaults, declareResource, RestkitStoreModule } from '../store/store.module';
import { ACCESS_REVIEW, AccessReview } from './access/access-review';
import { type CrudModuleOptions, type CrudOptions, FEATURE_OPTIONS } from './crud.options';
import { Endpoints, type Feature, type Prepared } from './endpoints';
import { getCrudToken } from './inject-crud.decorator';
import { overridable } from './overrides';
import { createController } from './routes/controller';
import { enhancersOf } from './routes/enhancers';
import { depthOf } from './routes/precedence';
import { defaultPath } from './routes/resource-path';
import { assertRouteNames } from './routes/route-table';
import { titleOf } from './routes/schemas';

/** Being static, it exists once, however many of `forRoot` and `forFeature` an application has. */
@Module({
  imports: [RestkitStoreModule],
  providers: [Endpoints, { provide: ACCESS_REVIEW, useClass: AccessReview }],
  exports: [Endpoints, RestkitStoreModule],
})
class CrudCoreModule implements NestModule {
  constructor(private readonly endpoints: Endpoints) {}

  configure(): Promise<void> {
    return this.endpoints.finish();
  }
}

/** Global, as a second `forFeature` just to inject a service would serve the routes twice. */
@Global()
@Module({})
class CrudServicesModule {}

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<CrudModuleOptions>({
  optionsInjectionToken: defaultsToken('CrudModule'),
})
  .setClassMethodName('forRoot')
  .setExtras({}, appWideDefaults('CrudModule'))
  .build();

function featureOf(entry: EntityType | CrudOptions, index: number): Feature {
  const options = (
    typeof entry === 'function' || isTypeOrm(entry, 'EntitySchema') ? { entity: entry } : entry
  ) as CrudOptions | undefined;
  if (!options?.entity)
    throw new ConfigurationError(
      'CrudModule.forFeature()',
      `entry ${index + 1} has no entity. Look for a circular import.`,
    );
  const origin = originOf({ module: 'CrudModule', entity: options.entity });
  assertKnownOptions(origin, options, FEATURE_OPTIONS);
  assertRouteNames(origin, options);
  if (options.dto) assertDtos(origin, options.dto);

  const entityName = nameOfEntity(options.entity);
  const path = options.path ?? defaultPath(entityName);
  const token = Symbol(`${entityName} endpoint`);
  return {
    options,
    path,
    token,
    controller: createController(titleOf(entityName, options.name), path, token),
  };
}

function providersOf(feature: Feature): Provider[] {
  const { entity, name, dataSource } = feature.options;
  const resource = declareResource({
    module: 'CrudModule',
    entity,
    name,
    dataSource,
    settings: withResultAccess(entity, feature.options as Settings),
  });
  // The routes take the service from its token, so that a testing module can override it.
  const [prepared, service] = [Symbol('prepared endpoint'), getCrudToken(entity, name)];
  return [
    ...resource.providers,
    {
      provide: prepared,
      inject: [Endpoints, resource.token],
      useFactory: (endpoints: Endpoints, described: Resource) =>
        endpoints.prepare(feature, described, CrudModule),
    },
    {
      provide: service,
      inject: [Endpoints, prepared],
      useFactory: (endpoints: Endpoints, endpoint: Prepared) => endpoints.createService(endpoint),
    },
    {
      provide: feature.token,
      inject: [Endpoints, prepared, service],
      useFactory: (endpoints: Endpoints, endpoint: Prepared, made: object) => endpoints.serve(endpoint, made),
    },
  ];
}

/** Serves entities as validated, documented REST resources. */
@Module({ imports: [CrudCoreModule] })
export class CrudModule extends ConfigurableModuleClass {
  /** App-wide defaults for every resource. */
  static override forRoot(options: CrudModuleOptions = {}): DynamicModule {
    const definition = super.forRoot(options);
    return { ...definition, imports: [...(definition.imports ?? []), ...overridable(enhancersOf(options))] };
  }

  /** @example CrudModule.forFeature([Tag, { entity: Post, relations: ['author'] }]) */
  static forFeature<T extends readonly object[]>(resources: {
    [K in keyof T]: EntityType<T[K]> | CrudOptions<T[K]>;
  }): DynamicModule {
    const features = (resources as readonly (EntityType | CrudOptions)[]).map(featureOf);
    const services: DynamicModule = {
      module: CrudServicesModule,
      imports: [CrudCoreModule],
      providers: features.flatMap(providersOf),
      exports: features.flatMap(({ options, token }) => [token, getCrudToken(options.entity, options.name)]),
    };
    return {
      module: CrudModule,
      imports: [services, ...overridable(features.flatMap(({ options }) => [...enhancersOf(options)]))],
      controllers: features.map(({ controller }) => controller).sort((a, b) => depthOf(b) - depthOf(a)),
    };
  }
}
