import { ConfigurableModuleBuilder, type DynamicModule, Global, Module, type Provider } from '@nestjs/common';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import type { Resource } from '../resource/model';
import { defaultsToken, originOf } from '../resource/options/declaration';
import type { Settings } from '../resource/options/settings';
import { appWideDefaults, declareResource, RestkitStoreModule } from '../store/store.module';
import { APP_OPTIONS } from './app-options';
import { FEATURE_OPTIONS, type PaginateModuleOptions, type PaginateOptions } from './paginate.options';
import { PaginatedRoutes } from './routes/paginated-routes';

/** Being static, it exists once, however many of `forRoot` and `forFeature` an application has. */
@Global()
@Module({
  imports: [RestkitStoreModule],
  providers: [{ provide: APP_OPTIONS, useClass: PaginatedRoutes }],
  exports: [APP_OPTIONS],
})
class PaginateCoreModule {}

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<PaginateModuleOptions>({
  optionsInjectionToken: defaultsToken('PaginateModule'),
})
  .setClassMethodName('forRoot')
  .setExtras({}, appWideDefaults('PaginateModule'))
  .build();

function providersOf(options: PaginateOptions | undefined, index: number): Provider[] {
  if (!options?.entity) {
    const problem = `entry ${index + 1} has no entity. Write { entity: … }, and look for a circular import.`;
    throw new ConfigurationError('PaginateModule.forFeature()', problem);
  }
  const { entity, dataSource, ...settings } = options;
  const declaration = {
    module: 'PaginateModule',
    entity,
    dataSource,
    settings: settings as Settings,
  } as const;
  assertKnownOptions(originOf(declaration), options, FEATURE_OPTIONS);
  const { token, providers } = declareResource(declaration);
  const described: Provider = {
    provide: Symbol('paginated'),
    inject: [APP_OPTIONS, token],
    useFactory: (routes: PaginatedRoutes, resource: Resource) => routes.describe(resource),
  };
  return [...providers, described];
}

/** Pages, sorts, filters and searches what `@PaginatedRoute()` handlers return. */
@Module({ imports: [PaginateCoreModule, RestkitStoreModule] })
export class PaginateModule extends ConfigurableModuleClass {
  /** App-wide defaults for every list, those of `CrudModule` and `paginate()` included. */
  static override forRoot(options: PaginateModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** @example PaginateModule.forFeature([{ entity: Post, searchableColumns: ['title'] }]) */
  static forFeature<T extends readonly object[]>(lists: {
    [K in keyof T]: PaginateOptions<T[K]>;
  }): DynamicModule {
    return { module: PaginateModule, providers: (lists as readonly PaginateOptions[]).flatMap(providersOf) };
  }
}
