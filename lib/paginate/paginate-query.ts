import { FILTER_PREFIX } from '../protocols/default/parse';
import { filtersIn } from '../protocols/default/present';
import { ParameterReader, type QueryString, withoutIndex } from '../protocols/query-string';
import { COUNT_MODES, type CountMode } from '../query/query';

/** What a client asked of a list, unchecked. Plain data: copy it, change it or write one by hand. */
export interface PaginateQuery {
  page?: number;
  limit?: number;
  /** `[['title', 'ASC']]`. A list of columns sorts by the first that isn't null. */
  sortBy?: [string | string[], string][];
  search?: string;
  searchBy?: string[];
  /** By column: `{ views: '$gte:3' }`. */
  filter?: Record<string, string | string[]>;
  /** The `filter=` parameter. */
  filterExpression?: string;
  select?: string[];
  include?: string[];
  /** Empty for the first page by cursor. */
  cursor?: string;
  count?: CountMode;
  withDeleted?: boolean;
  onlyDeleted?: boolean;
  /** What links start with. Default: nothing, so they are bare query strings. */
  path?: string;
  /** The URL's other parameters, which links keep, and those too malformed for the properties above. */
  rest?: QueryString;
}

function sortsOf(reader: ParameterReader): PaginateQuery['sortBy'] {
  return reader.list('sortBy')?.map((term) => {
    const [path, ...direction] = term.split(':');
    return [path.includes('~') ? path.split('~') : path, direction.length > 0 ? direction.join(':') : 'ASC'];
  });
}

function ownParameters(query: PaginateQuery): QueryString {
  const values = {
    page: query.page,
    limit: query.limit,
    cursor: query.cursor,
    sortBy: query.sortBy?.map(([path, direction]) => `${[path].flat().join('~')}:${direction}`),
    search: query.search,
    searchBy: query.searchBy,
    filter: query.filterExpression,
    select: query.select?.join(),
    include: query.include?.join(),
    count: query.count,
    withDeleted: query.withDeleted,
    onlyDeleted: query.onlyDeleted,
  };
  // The parser takes one `[]` off a name. Without another, `a[]` would join the filters that a handler set on `a`.
  const filters = Object.entries(query.filter ?? {}).map(
    ([name, each]) => [`${FILTER_PREFIX}${name}${name.endsWith(']') ? '[]' : ''}`, each] as const,
  );
  return [...Object.entries(values), ...filters].flatMap(([name, given]) =>
    [given ?? []].flat().map((value) => [name, String(value)] as const),
  );
}

function without(parameters: QueryString, taken: QueryString): QueryString {
  const names = new Set(taken.map(([name]) => name));
  return parameters.filter(([name]) => !names.has(name));
}

/** Never throws: whether a fault is refused or ignored is for the list's options to say. */
export function readPaginateQuery(given: QueryString, path: string): PaginateQuery {
  const reader = new ParameterReader(given);
  const parameters = [...reader.byName].flatMap(([name, all]) => all.map((value) => [name, value] as const));
  const sound = <T>(read: () => T): T | undefined => {
    const before = reader.faults.length;
    const value = read();
    return reader.faults.length === before ? value : undefined;
  };
  const query: PaginateQuery = {
    page: sound(() => reader.integer('page')),
    limit: sound(() => reader.integer('limit')),
    sortBy: sortsOf(reader),
    search: sound(() => reader.one('search')),
    searchBy: reader.list('searchBy'),
    filter: filtersIn(parameters),
    filterExpression: sound(() => reader.one('filter')),
    select: reader.list('select'),
    include: reader.list('include'),
    cursor: sound(() => reader.one('cursor')),
    count: sound(() => reader.choice('count', COUNT_MODES)),
    withDeleted: sound(() => reader.boolean('withDeleted')),
    onlyDeleted: sound(() => reader.boolean('onlyDeleted')),
    path,
  };
  const own = new Set(ownParameters(query).map(([name]) => name));
  const rest = given.filter(([name]) => !own.has(withoutIndex(name)));
  return rest.length > 0 ? { ...query, rest } : query;
}

/** The query as a URL would spell it, so that one parser reads both. */
export function parametersOf(query: PaginateQuery): QueryString {
  const own = ownParameters(query);
  return query.rest ? [...own, ...without(query.rest, own)] : own;
}
