import { type DynamicModule, Module, type Type } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { RestkitStoreModule } from '../store/store.module';
import { servedBy } from './custom-repository.decorator';

/** Provides custom repositories. Imported by itself, it lets `loadRelations` find the application's data sources. */
@Module({ imports: [RestkitStoreModule] })
export class RepositoryModule {
  /** @example RepositoryModule.forFeature([PostRepository]) */
  static forFeature(repositories: readonly Type[]): DynamicModule {
    return {
      module: RepositoryModule,
      // For `autoLoadEntities`.
      imports: repositories
        .map(servedBy)
        .map(({ entity, dataSource }) => TypeOrmModule.forFeature([entity], dataSource)),
      providers: [...repositories],
      exports: [...repositories],
    };
  }
}
