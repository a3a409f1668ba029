import { normalizePath, resolveRelations } from '../../query/path';
import type { Query, Sort } from '../../query/query';
import type { ListRules } from '../../resource/model';
import { isShown } from './rules';
import { columnNamed, selectOf, withoutWildcards } from './select';
import { allowedSorts, sortByOf } from './sort';
import { type Config, type PaginateQuery, PaginationLimit, PaginationType } from './types';

/** The engine's query, and what `meta` and the links say of it. */
export interface Request {
  readonly query: Query;
  readonly sorts: readonly Sort[];
  readonly searchBy: string[];
  readonly select?: string[];
}

const LAST_PAGE = 2 ** 31 - 1;

function limitOf({ limit }: PaginateQuery, { options }: ListRules): number | undefined {
  if (limit === PaginationLimit.NO_PAGINATION) return options.maxLimit === limit ? limit : undefined;
  return limit !== undefined && limit >= 0 ? Math.trunc(limit) : undefined;
}

function searchByOf({ searchBy }: PaginateQuery, config: Config, rules: ListRules): string[] {
  const all = (rules.options.searchableColumns ?? []).filter((name) => isShown(rules, name));
  return searchBy && !config.ignoreSearchByInQueryParam ? searchBy.filter((name) => all.includes(name)) : all;
}

/** The names with their wildcards spelt out, less those that the caller can't see. */
function expanded(names: readonly string[], rules: ListRules): string[] {
  return withoutWildcards(rules.model, names).filter(
    (name) =>
      isShown(rules, columnNamed(rules.model, name)) ||
      resolveRelations(rules.model, name)?.every((hop) => rules.allowList.shows(hop)),
  );
}

/** A client can narrow only a configured `select`. */
function selectionOf(
  query: PaginateQuery,
  config: Config,
  rules: ListRules,
): { asked?: string[]; shown?: string[] } {
  if (!config.select) return {};
  const offered = expanded(config.select, rules);
  const wanted = config.ignoreSelectInQueryParam ? [] : expanded(query.select ?? [], rules);
  const paths = new Set(wanted.map(normalizePath));
  const asked = offered.filter((name) => paths.has(normalizePath(name)));
  if (asked.length > 0 && asked.length < offered.length) return { asked, shown: asked };
  return { shown: offered.length > config.select.length ? offered : undefined };
}

/** Keeps what is valid of a query, but for its filters and search. */
export function requestOf(given: PaginateQuery, config: Config, rules: ListRules): Request {
  const byCursor = config.paginationType === PaginationType.CURSOR;
  const searchBy = searchByOf(given, config, rules);
  const { asked, shown } = selectionOf(given, config, rules);
  const sorts = allowedSorts(given, config, rules);
  const limit = limitOf(given, rules);
  // A list that isn't cut into pages is counted without `buildCountQuery`.
  const hasOwnCount = config.buildCountQuery && limit !== 0 && limit !== PaginationLimit.NO_PAGINATION;
  const query: Query = {
    page: byCursor ? undefined : Math.min(Math.max(Math.trunc(given.page ?? 1) || 1, 1), LAST_PAGE),
    limit,
    cursor: byCursor ? (given.cursor ?? '') : undefined,
    sortBy: sortByOf(sorts, config, rules),
    select: asked && selectOf(rules.model, asked),
    deleted: given.withDeleted && config.allowWithDeletedInQuery ? 'with' : undefined,
    count: byCursor || hasOwnCount ? 'none' : 'exact',
  };
  return { query, sorts, searchBy, select: shown };
}
