export { FilterQuantifier, FilterSuffix } from '../../paginate/filter.enums';
export type { JoinMethod } from '../../query/check/list-options';
export { addRelationsFromSchema, buildOptimizedCountQuery } from './builders';
export { PaginatedDocumented, PaginatedMetaDocumented } from './documented';
export { addFilter, addFilterExpression, type AddFilterOptions, parseFilter } from './filter-helpers';
export { type NestjsPaginateGlobalConfig, updateGlobalConfig } from './global-config';
export { paginate } from './paginate';
export { Paginate } from './paginate.decorator';
export {
  ApiOkPaginatedResponse,
  ApiPaginationQuery,
  Limit,
  Page,
  PaginatedSwaggerDocs,
  Search,
  SearchBy,
  Select,
  SortBy,
  Where,
  WithDeleted,
} from './swagger.decorators';
export {
  FilterComparator,
  FilterOperator,
  type FilterToken,
  isComparator,
  isOperator,
  isQuantifier,
  isSuffix,
  OperatorSymbolToFunction,
  parseFilterToken,
} from './tokens';
export {
  type Column,
  type MappedColumns,
  type Order,
  type PaginateConfig,
  Paginated,
  type PaginateQuery,
  PaginationLimit,
  PaginationType,
  type RelationColumn,
  type RelationSchemaInput,
} from './types';
