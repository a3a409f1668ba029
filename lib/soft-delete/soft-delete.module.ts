import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnModuleInit,
  Optional,
  type Provider,
} from '@nestjs/common';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { defaultsToken, originOf } from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';
import type { Settings } from '../resource/options/settings';
import { isTypeOrm } from '../resource/typeorm';
import { ResourceRegistry } from '../store/resource.registry';
import { appWideDefaults, declareResource, RestkitStoreModule } from '../store/store.module';
import { PruneScheduler } from './prune/prune.scheduler';
import { checkSoftDelete, settingsOf } from './settings';
import { softDeletableIn } from './soft-deletable-resources';
import {
  FEATURE_OPTION_NAMES,
  MODULE_OPTION_NAMES,
  MODULE_OPTIONS,
  type SoftDeleteFeature,
  type SoftDeleteModuleOptions,
} from './soft-delete.options';
import { SoftDeleteService } from './soft-delete.service';
import { uniqueIndexWarnings } from './unique-indexes';

/** Being static, it exists once, however many of `forRoot` and `forFeature` an application has. */
@Global()
@Module({
  imports: [RestkitStoreModule],
  providers: [SoftDeleteService, PruneScheduler],
  exports: [SoftDeleteService],
})
class SoftDeleteCoreModule implements OnModuleInit, OnApplicationBootstrap {
  constructor(
    private readonly registry: ResourceRegistry,
    @Optional() @Inject(MODULE_OPTIONS) private readonly options: SoftDeleteModuleOptions = {},
  ) {}

  onModuleInit(): void {
    for (const dataSource of this.registry.dataSources)
      for (const resource of softDeletableIn(this.registry, dataSource)) checkSoftDelete(resource);
  }

  async onApplicationBootstrap(): Promise<void> {
    const { registry, options } = this;
    for (const dataSource of options.checkUniqueIndexes === false ? [] : registry.dataSources) {
      const entities = softDeletableIn(registry, dataSource)
        .map(({ metadata }) => metadata)
        .filter((metadata) => !metadata.parentEntityMetadata);
      if (entities.length === 0) continue;
      for (const warning of await uniqueIndexWarnings(dataSource, entities)) registry.warn(warning);
    }
  }
}

const defaults: Provider = {
  provide: defaultsToken('SoftDeleteModule'),
  inject: [MODULE_OPTIONS],
  useFactory(options: SoftDeleteModuleOptions): Settings {
    const origin = 'SoftDeleteModule.forRoot()';
    assertKnownOptions(origin, options, MODULE_OPTION_NAMES);
    return settingsOf(options, origin);
  },
};

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<SoftDeleteModuleOptions>({
  optionsInjectionToken: MODULE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({}, (definition) =>
    appWideDefaults('SoftDeleteModule')({
      ...definition,
      providers: [...(definition.providers ?? []), defaults],
      exports: [MODULE_OPTIONS],
    }),
  )
  .build();

function providersOf(entry: EntityType | SoftDeleteFeature, index: number): Provider[] {
  const isBare = typeof entry === 'function' || isTypeOrm(entry, 'EntitySchema');
  const options = (isBare ? { entity: entry } : entry) as SoftDeleteFeature | undefined;
  if (!options?.entity) {
    throw new ConfigurationError(
      'SoftDeleteModule.forFeature()',
      `entry ${index + 1} has no entity. Look for a circular import.`,
    );
  }
  const declared = {
    module: 'SoftDeleteModule',
    entity: options.entity,
    dataSource: options.dataSource,
  } as const;
  assertKnownOptions(originOf(declared), options, FEATURE_OPTION_NAMES);
  const settings = settingsOf(options, originOf(declared));
  const declaration = { ...declared, settings };
  // First, or a misspelt `deletedBy` column would be blamed on the `readOnly` that it implies.
  return declareResource(declaration, (resource) => checkSoftDelete(resource, settings)).providers;
}

/** Cascades, `deletedBy`, retention and pruning for entities with a `@DeleteDateColumn()`. */
@Module({ imports: [SoftDeleteCoreModule, RestkitStoreModule] })
export class SoftDeleteModule extends ConfigurableModuleClass {
  /** App-wide defaults, and the pruning schedule. */
  static override forRoot(options: SoftDeleteModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** @example SoftDeleteModule.forFeature([{ entity: Post, cascade: ['comments'], retention: '30d' }]) */
  static forFeature<T extends readonly object[]>(entities: {
    [K in keyof T]: EntityType<T[K]> | SoftDeleteFeature<T[K]>;
  }): DynamicModule {
    return {
      module: SoftDeleteModule,
      providers: (entities as readonly (EntityType | SoftDeleteFeature)[]).flatMap(providersOf),
    };
  }
}
