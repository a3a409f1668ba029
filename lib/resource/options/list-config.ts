import type { HttpRequest } from '../../core/context';
import type { JoinMethod } from '../../query/check/list-options';
import type { Limits } from '../../query/limits';
import type { CountMode, Direction, Operator, Quantifier } from '../../query/query';
import type { FullTextOptions } from '../filters/full-text.options';
import type { CustomFilter } from './custom-filter';
import type { ColumnPath, RelationPath, RelationTree, SelectPath } from './paths';
import type { Where } from './where-object';

export type { Where };

/** An operator, quantifier or connective that `filterableColumns` can allow. */
export type AllowedOperator = Exclude<Operator, '$like' | '$within'> | Quantifier | '$not' | '$and' | '$or';

/** What a list of `T` allows and assumes. */
export interface ListConfig<T> extends Partial<Limits> {
  /** Relations that are always loaded. Default: none. */
  relations?: readonly RelationPath<T>[] | RelationTree<T>;
  /** Relations that are loaded on `?include=`. Default: none. */
  includable?: readonly RelationPath<T>[] | RelationTree<T>;
  /** Loads the entity's eager relations when `relations` isn't given. Default: false. */
  loadEagerRelations?: boolean;
  /** The fields that are answered, besides the key; clients can narrow them further. Default: all readable ones. */
  select?: readonly SelectPath<T>[];
  /** Default: every readable column, also of `relations` and `includable`. */
  sortableColumns?: readonly ColumnPath<T>[];
  /** Per column `true` or its operators; `$regex` must be listed. Default: as for `sortableColumns`. */
  filterableColumns?: { readonly [P in ColumnPath<T>]?: boolean | readonly AllowedOperator[] };
  /** Filters of your own, which clients name as they name a column. Default: none. */
  filters?: Readonly<Record<string, CustomFilter<T>>>;
  /** `'listed'`: nothing is sortable or filterable unless listed. Default: `'all'`. */
  expose?: 'all' | 'listed';
  /** What `?search=` looks through. Default: none. */
  searchableColumns?: readonly ColumnPath<T>[];
  /** Makes `?search=` a full-text search of `searchableColumns`. PostgreSQL only. Default: false. */
  fullText?: boolean | FullTextOptions;
  /** Each word of a search must be found, in any of the columns. Default: false. */
  multiWordSearch?: boolean;
  /** Default: the primary key. */
  defaultSortBy?: readonly (readonly [ColumnPath<T>, Direction])[];
  /** Default: where the database puts them. */
  nullSort?: 'first' | 'last';
  /** Default: 20. */
  defaultLimit?: number;
  /** A larger `limit` is lowered to this; -1 allows `limit=-1`, every row. Default: 100. */
  maxLimit?: number;
  /** `'limit'` and `'take'` are nestjs-paginate's words for `'offset'`. Default: `'offset'`. */
  paginationType?: 'offset' | 'cursor' | 'limit' | 'take';
  /** How the total is found unless `?count=` says. Default: `'exact'`, and `'none'` with cursors. */
  count?: CountMode;
  /** A condition on every list. Default: none. */
  where?: Where<T>;
  /** Lists soft-deleted rows too, also among their relations. Default: false. */
  withDeleted?: boolean;
  /** Who may send `withDeleted=true` or `onlyDeleted=true`. Default: false. */
  allowWithDeletedInQuery?: boolean | ((request: HttpRequest) => boolean | Promise<boolean>);
  /** `'innerJoinAndSelect'` leaves out rows that lack one of `relations`. Default: `'leftJoinAndSelect'`. */
  defaultJoinMethod?: JoinMethod;
  /** The same, per relation. Default: `defaultJoinMethod`. */
  joinMethods?: { readonly [P in RelationPath<T>]?: JoinMethod };
  /** Default: false. */
  ignoreSearchByInQueryParam?: boolean;
  /** Default: false. */
  ignoreSelectInQueryParam?: boolean;
  /** `'ignore'` drops the invalid parts of a query instead of answering 400. Default: `'reject'`. */
  onInvalidQuery?: 'reject' | 'ignore';
  /** Links without protocol and host. Default: false. */
  relativePath?: boolean;
  /** The protocol and host of links, such as `https://api.example.com`. Default: the request's. */
  origin?: string;
}

export const LIST_OPTIONS = [
  'relations',
  'includable',
  'loadEagerRelations',
  'select',
  'sortableColumns',
  'filterableColumns',
  'filters',
  'expose',
  'searchableColumns',
  'fullText',
  'multiWordSearch',
  'defaultSortBy',
  'nullSort',
  'defaultLimit',
  'maxLimit',
  'paginationType',
  'count',
  'where',
  'withDeleted',
  'allowWithDeletedInQuery',
  'defaultJoinMethod',
  'joinMethods',
  'ignoreSearchByInQueryParam',
  'ignoreSelectInQueryParam',
  'onInvalidQuery',
  'relativePath',
  'origin',
  'maxConditions',
  'maxNesting',
  'maxRelationDepth',
  'maxToManyDepth',
  'maxListValues',
  'maxBulkRows',
  'maxBodyBytes',
  'maxIncludedRows',
  'maxResponseBytes',
  'maxGroups',
] as const satisfies readonly (keyof ListConfig<object>)[];
