import { type DynamicModule, type FactoryProvider, Module, type Provider } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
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
 *
 * @param checkFirst A module's own check, where its error says more than the common ones would.
 */
export function declareResource(
  declaration: Declaration,
  checkFirst?: (resource: Resource) => void,
): { token: symbol; providers: Provider[] } {
  const source = typeof declaration.dataSource === 'string' ? declaration.dataSource : undefined;
  // The call itself tells `autoLoadEntities` of the entity. Not so an `EntitySchema`: one that `entities`
  // lists as well would be built twice, and its indexes with it.
  if (typeof declaration.entity === 'function') TypeOrmModule.forFeature([declaration.entity], source);
  const token = Symbol('resource');
  const resource: FactoryProvider<Resource> = {
    provide: token,
    inject: [ResourceRegistry, getDataSourceToken(source)],
    useFactory: (registry: ResourceRegistry, dataSource: DataSource) => {
      checkFirst?.(registry.resourceSet(dataSource).resource(declaration.entity));
      return registry.describe(declaration, dataSource);
    },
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
