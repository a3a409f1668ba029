import { verbatim } from '../../core/verbatim';
import type { Page } from '../../query/checked-query';
import type { Direction } from '../../query/query';
import { linkBase } from '../links';
import type { Exchange } from '../protocol';
import { formatQueryString, type QueryString } from '../query-string';
import { FILTER_PREFIX } from './parse';

/** A page, as the default protocol answers it. */
export interface Paginated<T> {
  data: T[];
  meta: {
    itemsPerPage: number;
    /** Absent when nothing was counted. */
    totalItems?: number;
    /** Set when `totalItems` is the database's estimate. */
    estimated?: boolean;
    /** Absent on a cursor page. */
    currentPage?: number;
    totalPages?: number;
    sortBy: (readonly [string, Direction])[];
    search?: string;
    searchBy?: string[];
    select?: string[];
    filter?: Record<string, string | string[]>;
    cursor?: string;
    nextCursor?: string;
    previousCursor?: string;
  };
  /** Each is present only if its page exists. */
  links: { first?: string; previous?: string; current: string; next?: string; last?: string };
}

/** The `filter.<column>` parameters, by column. */
export function filtersIn(parameters: QueryString): Paginated<unknown>['meta']['filter'] {
  const filters = new Map<string, string | string[]>();
  for (const [name, value] of parameters) {
    if (!name.startsWith(FILTER_PREFIX)) continue;
    const column = name.slice(FILTER_PREFIX.length);
    const earlier = filters.get(column);
    filters.set(column, earlier === undefined ? value : [earlier, value].flat());
  }
  return filters.size > 0 ? Object.fromEntries(filters) : undefined;
}

export function presentPage<T>(page: Page<T>, exchange: Exchange): Paginated<T> {
  return presentPageAt(linkBase(exchange.request, exchange.rules.options), page, exchange);
}

/** @param base What the links start with. */
export function presentPageAt<T>(
  base: string,
  page: Page<T>,
  { parameters, query }: Pick<Exchange, 'parameters' | 'query'>,
): Paginated<T> {
  const { data, limit, offset, total, nextCursor, previousCursor } = page;
  const kept = formatQueryString(
    parameters.filter(([name]) => name !== 'page' && name !== 'limit' && name !== 'cursor'),
  );
  const rest = `&limit=${limit === Infinity ? -1 : limit}${kept && '&'}${kept}`;
  const link = (name: string, value: string | number | undefined): string | undefined =>
    value === undefined ? undefined : `${base}?${name}=${value}${rest}`;

  const isPaged = limit > 0 && limit < Infinity;
  const currentPage = offset === undefined ? undefined : isPaged ? Math.floor(offset / limit) + 1 : 1;
  const totalPages =
    total === undefined || offset === undefined
      ? undefined
      : isPaged
        ? Math.ceil(total / limit)
        : Math.min(total, 1);
  const meta: Paginated<T>['meta'] = {
    itemsPerPage: limit === Infinity ? data.length : limit,
    totalItems: total,
    estimated: page.estimated,
    currentPage,
    totalPages,
    sortBy: [...page.sortBy],
    search: query.search || undefined,
    searchBy: page.searchBy.length > 0 ? [...page.searchBy] : undefined,
    select: query.select && [...query.select],
    filter: filtersIn(parameters),
    cursor: query.cursor || undefined,
    nextCursor,
    previousCursor,
  };

  const links =
    currentPage === undefined
      ? {
          previous: link('cursor', previousCursor),
          current: link('cursor', query.cursor ?? ''),
          next: link('cursor', nextCursor),
        }
      : {
          first: link('page', currentPage > 1 ? 1 : undefined),
          previous: link('page', currentPage > 1 ? currentPage - 1 : undefined),
          current: link('page', currentPage),
          next: link('page', page.hasNext ? currentPage + 1 : undefined),
          last: link(
            'page',
            totalPages && totalPages !== currentPage && !page.estimated ? totalPages : undefined,
          ),
        };
  return { data, meta: verbatim(meta), links: verbatim(links as Paginated<T>['links']) };
}
