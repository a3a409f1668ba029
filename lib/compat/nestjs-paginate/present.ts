import { verbatim } from '../../core/verbatim';
import { rebase } from '../../protocols/links';
import type { Page } from '../../query/checked-query';
import { normalizePath } from '../../query/path';
import { opposite } from './exact-cursors';
import { globalConfig } from './global-config';
import type { Request } from './request';
import { defaultOrderOf } from './rules';
import type { Config, Paginated, PaginateQuery } from './types';

type Answer = Paginated<Record<string, unknown>>;
type Parameter = readonly [name: string, value: string | number | undefined];

/** nestjs-paginate's links escape nothing. These escape only what would change their meaning. */
function format(parameters: readonly Parameter[]): string {
  const escape = (text: string): string => text.replace(/[%&#+\p{Cc}]| $/gu, encodeURIComponent);
  return parameters
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${escape(name).replaceAll('=', '%3D')}=${escape(String(value))}`)
    .join('&');
}

/** In the configuration's spelling, which may have brackets. */
function orderOf(page: Page, { sorts }: Request, config: Config): Answer['meta']['sortBy'] {
  const { sortableColumns } = config;
  const asked = sorts.map(({ path, direction }) => [path, direction] as const);
  // With cursors the page has a column that is configured twice only once.
  const used = defaultOrderOf(config).filter(([name]) =>
    page.sortBy.some(([each]) => each === normalizePath(name)),
  );
  const sortBy = asked.length > 0 ? asked : used.length > page.sortBy.length ? used : page.sortBy;
  return sortBy.map(([name, direction]) => {
    const parts = name
      .split('~')
      .map((part) => sortableColumns.find((each) => normalizePath(each) === normalizePath(part)) ?? part);
    return [parts.length > 1 ? parts : parts[0], direction];
  });
}

function keptParameters(
  meta: Answer['meta'],
  given: PaginateQuery,
  request: Request,
  config: Config,
): Parameter[] {
  const isNarrowed = given.searchBy && !config.ignoreSearchByInQueryParam;
  return [
    ...meta.sortBy.map(([path, direction]): Parameter => [
      'sortBy',
      `${[path].flat().join('~')}:${direction}`,
    ]),
    ['search', meta.search],
    ...(isNarrowed ? request.searchBy : []).map((name): Parameter => ['searchBy', name]),
    ['select', request.select?.join()],
    ...Object.entries(given.filter ?? {}).flatMap(([name, values]) =>
      [values].flat().map((value): Parameter => [`filter.${name}`, value]),
    ),
    ['filter', given.filterExpression],
    ['withDeleted', request.query.deleted && 'true'],
  ];
}

/** A page past the end reports itself as the last one, as it does in nestjs-paginate. */
function positionOf({
  limit,
  offset = 0,
  total = 0,
  data,
}: Page): Required<Pick<Answer['meta'], 'itemsPerPage' | 'totalItems' | 'currentPage' | 'totalPages'>> {
  if (limit === 0 || limit === Infinity)
    return {
      itemsPerPage: limit === 0 ? total : data.length,
      totalItems: total,
      currentPage: 1,
      totalPages: 1,
    };
  const totalPages = Math.ceil(total / limit);
  const currentPage = Math.max(Math.min(offset / limit + 1, totalPages), 1);
  return { itemsPerPage: limit, totalItems: total, currentPage, totalPages };
}

/**
 * nestjs-paginate's `meta` and links.
 * @param turnsBack The previous cursor is one of the opposite order.
 */
export function present(
  page: Page,
  given: PaginateQuery,
  request: Request,
  config: Config,
  turnsBack: boolean,
): Answer {
  const byCursor = page.offset === undefined;
  const search = given.search || undefined;
  const meta = {
    ...(byCursor ? { itemsPerPage: page.data.length } : positionOf(page)),
    sortBy: orderOf(page, request, config),
    search,
    searchBy: search && request.searchBy,
    select: request.select,
    filter: given.filter,
    cursor: request.query.cursor || undefined,
  } as Answer['meta'];

  const origin = config.origin ?? globalConfig.defaultOrigin ?? undefined;
  const base = rebase(given.path ?? '', { relativePath: config.relativePath, origin });
  const kept = (sortBy = meta.sortBy): Parameter[] => [
    ['limit', page.limit === Infinity ? -1 : page.limit],
    ...keptParameters({ ...meta, sortBy }, given, request, config),
  ];
  const atCursor = (cursor: string | undefined, sortBy?: typeof meta.sortBy): string =>
    `${base}?${format([...kept(sortBy), ['cursor', cursor]])}`;
  const atPage = (number: number): string => `${base}?${format([['page', number], ...kept()])}`;
  const back: typeof meta.sortBy = turnsBack
    ? meta.sortBy.map(([path, direction]) => [path, opposite(direction)])
    : meta.sortBy;
  const { currentPage = 1, totalPages = 0 } = meta;
  const links = byCursor
    ? {
        previous: page.previousCursor && atCursor(page.previousCursor, back),
        current: atCursor(meta.cursor),
        next: page.nextCursor && atCursor(page.nextCursor),
      }
    : {
        first: currentPage > 1 ? atPage(1) : undefined,
        previous: currentPage > 1 ? atPage(currentPage - 1) : undefined,
        current: atPage(currentPage),
        next: currentPage < totalPages ? atPage(currentPage + 1) : undefined,
        last: currentPage < totalPages ? atPage(totalPages) : undefined,
      };
  return {
    data: page.data as Answer['data'],
    meta: verbatim(meta),
    links: verbatim(given.path === null ? ({} as Answer['links']) : links),
  };
}
