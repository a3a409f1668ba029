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

// The types that the signatures above name.
export type { PaginatedLinksDocumented } from './documented';
export type { FilterableColumns, ParsedFilter } from './filter-helpers';
export type { AnyConfig as AnyPaginateConfig, Decorator } from './swagger.decorators';
export type { AllowedFilters, Config, FilterConfig } from './types';
