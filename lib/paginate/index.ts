export type { Paginated } from '../protocols/default/present';
export { ArrayFilter, type ArrayPredicate } from './array-filter.decorator';
export { FilterOperator, FilterQuantifier, FilterSuffix } from './filter.enums';
export { paginate } from './paginate';
export type { PaginateQuery } from './paginate-query';
export { Paginate } from './paginate.decorator';
export { PaginateModule } from './paginate.module';
export type {
  PaginateConfig,
  PaginatedRouteConfig,
  PaginateModuleOptions,
  PaginateOptions,
} from './paginate.options';
export { PaginatedRoute } from './routes/paginated-route.decorator';
export {
  ApiOkPaginatedResponse,
  ApiPaginationQuery,
  PaginatedSwaggerDocs,
} from './routes/swagger.decorators';
export type { PaginateSource } from './sources/list';

// The types that the signatures above name.
export type { AnyConfig as AnyPaginateConfig } from './routes/swagger.decorators';
