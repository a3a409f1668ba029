import { type DynamicModule, type FactoryProvider, Module, type Provider } from '@nestjs/common';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { RestkitCoreModule } from '../core/core.module';
import type { Resource } from '../resource/model';
import {
  type Declaration,
  defaultsToken,
  type ModuleName,
  provideDeclaration,
} from '../resource/options/declaration';
import { ResourceRegistry } from './resource.registry';

/** Imported by each module that works on entities. Being static, it exists once in an application. */
@Module({
  imports: [RestkitCoreModule],
  providers: [ResourceRegistry],
  exports: [ResourceRegistry, RestkitCoreModule],
})
export class RestkitStoreModule {}

/**
 * The providers of one `forFeature` entry. `token` injects its checked `Resource`, as soon as the
 * data source is there: early enough for OpenAPI.
 */
export function declareResource(declaration: Declaration): { token: symbol; providers: Provider[] } {
  const token = Symbol('resource');
  const resource: FactoryProvider<Resource> = {
    provide: token,
    inject: [
      ResourceRegistry,
      getDataSourceToken(typeof declaration.dataSource === 'string' ? declaration.dataSource : undefined),
    ],
    useFactory: (registry: ResourceRegistry, dataSource: DataSource) =>
      registry.describe(declaration, dataSource),
  };
  return { token, providers: [provideDeclaration(declaration), resource] };
}

/** For `ConfigurableModuleBuilder.setExtras`: makes a module's `forRoot` options the app-wide defaults. */
export function appWideDefaults(module: ModuleName): (definition: DynamicModule) => DynamicModule {
  return (definition) => ({
    ...definition,
    global: true,
    exports: [...(definition.exports ?? []), defaultsToken(module)],
  });
}
