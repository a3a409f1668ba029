import type { FindOptionsRelations, FindOptionsWhere, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { FilterQuantifier, FilterSuffix } from '../../paginate/filter.enums';
import type { PaginateQuery as OwnQuery } from '../../paginate/paginate-query';
import type { JoinMethod } from '../../query/check/list-options';
import type { ColumnPath, RelationPath } from '../../resource/options/paths';
import type { FilterOperator } from './tokens';

/** The path of a column, such as `title` or `author.name`. */
export type Column<T> = ColumnPath<T>;
/** The path of a relation, such as `author.company`. */
export type RelationColumn<T> = RelationPath<T>;
/** A column to sort by, or a list of which the first non-null counts, and the direction. */
export type Order<T> = [Column<T> | Column<T>[], 'ASC' | 'DESC'];
/** A value for each of some columns, by path. */
export type MappedColumns<T, Value> = { [Name in Column<T> | (string & {})]: Value };
/** The relations to load, as a list of paths or as TypeORM's object. */
export type RelationSchemaInput<T> = FindOptionsRelations<T> | RelationColumn<T>[];
/** The operators that one column takes, or `true` for all. */
export type AllowedFilters = (FilterOperator | FilterSuffix | FilterQuantifier)[] | true;

/** A list request's parameters, as `@Paginate()` gives them. */
export interface PaginateQuery extends Omit<OwnQuery, 'include' | 'count' | 'onlyDeleted' | 'rest' | 'path'> {
  path: string;
}

/** The first two page alike: joins can't distort a page here. */
export enum PaginationType {
  LIMIT_AND_OFFSET = 'limit',
  TAKE_AND_SKIP = 'take',
  CURSOR = 'cursor',
}

/** The limits with a meaning of their own: every row, or only the total. */
export enum PaginationLimit {
  NO_PAGINATION = -1,
  COUNTER_ONLY = 0,
}

/** nestjs-paginate's options, with its defaults. */
export interface PaginateConfig<T> {
  /** At least one. */
  sortableColumns: Column<T>[];
  /** Default: none. */
  relations?: RelationSchemaInput<T>;
  /** Default: where the database puts them. */
  nullSort?: 'first' | 'last';
  /** Default: none. */
  searchableColumns?: Column<T>[];
  /** Default: every column, and clients can't narrow them. */
  select?: (Column<T> | (string & {}))[];
  /** Default: the global `defaultMaxLimit`. */
  maxLimit?: number;
  /** Default: the first of `sortableColumns`, ascending. */
  defaultSortBy?: Order<T>[];
  /** Default: the global `defaultLimit`. */
  defaultLimit?: number;
  /** Default: none. */
  where?: FindOptionsWhere<T> | FindOptionsWhere<T>[];
  /** `$eq` is allowed on every listed column. Default: none. */
  filterableColumns?: Partial<MappedColumns<T, AllowedFilters>>;
  /** Default: false. */
  loadEagerRelations?: boolean;
  /** Default: false. */
  withDeleted?: boolean;
  /** Default: false. */
  allowWithDeletedInQuery?: boolean;
  /** Default: `TAKE_AND_SKIP`. */
  paginationType?: PaginationType;
  /** Default: false. */
  relativePath?: boolean;
  /** Default: the global `defaultOrigin`. */
  origin?: string;
  /** Default: false. */
  ignoreSearchByInQueryParam?: boolean;
  /** Default: false. */
  ignoreSelectInQueryParam?: boolean;
  /** Default: false. */
  multiWordSearch?: boolean;
  /** Default: `'leftJoinAndSelect'`. */
  defaultJoinMethod?: JoinMethod;
  /** Default: `defaultJoinMethod`. */
  joinMethods?: Partial<MappedColumns<T, JoinMethod>>;
  /** Gets a builder with every condition, and gives the one to count with. Default: none. */
  buildCountQuery?: (builder: SelectQueryBuilder<T & ObjectLiteral>) => SelectQueryBuilder<ObjectLiteral>;
  /** Has no effect: the count never joins what it doesn't filter on. */
  optimizedCount?: boolean;
  /** Default: false. */
  throwOnInvalidFilter?: boolean;
  /** Default: the global `defaultFilterExpressionMaxComplexity`. */
  filterExpressionMaxComplexity?: number;
}

/** A configuration, to code that serves any entity. */
export type Config = PaginateConfig<Record<string, unknown>>;

/** The part of a configuration that decides about filters. */
export type FilterConfig = Pick<
  Config,
  'filterableColumns' | 'throwOnInvalidFilter' | 'filterExpressionMaxComplexity'
>;

/** One page of rows, with its figures and links. */
export class Paginated<T> {
  declare data: T[];
  declare meta: {
    itemsPerPage: number;
    totalItems?: number;
    currentPage?: number;
    totalPages?: number;
    sortBy: Order<T>[];
    searchBy: Column<T>[];
    search: string;
    select: string[];
    filter?: Record<string, string | string[]>;
    cursor?: string;
  };
  declare links: { first?: string; previous?: string; current: string; next?: string; last?: string };
}
