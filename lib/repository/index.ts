export { BaseEntity } from './base-entity';
export { BaseRepository } from './base-repository';
export { EntityCollection, PaginationCollection } from './collections';
export type { Conditions, Criteria } from './criteria';
export { CustomRepository } from './custom-repository.decorator';
export { loadRelations, type LoadRelationsOptions, type Relations } from './load-relations';
export type { PaginationOptions } from './pagination';
export { BaseQuery, BaseWhereExpression } from './query-objects';
export { RelationCondition, type RelationQuery } from './relation-condition.decorator';
export { RepositoryModule } from './repository.module';

// The types that the signatures above name.
export type { EntityIn, RelationsOf } from './load-relations';
export type { Hints as DataSourceHints } from './locate';
