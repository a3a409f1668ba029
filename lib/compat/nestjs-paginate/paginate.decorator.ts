import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { type HttpRequest, urlOf } from '../../core/context';
import { filtersIn } from '../../protocols/default/present';
import { linkBase } from '../../protocols/links';
import { ParameterReader, parseQueryString, type QueryString } from '../../protocols/query-string';
import type { PaginateQuery } from './types';

function wholeNumber(text: string | undefined): number | undefined {
  const value = Number.parseInt(text ?? '', 10);
  return Number.isNaN(value) ? undefined : value;
}

function parametersOf(query: unknown): QueryString {
  return Object.entries(query ?? {}).flatMap(([name, values]: [string, unknown]) =>
    [values]
      .flat()
      .filter((value) => ['string', 'number', 'boolean'].includes(typeof value))
      .map((value) => [name, String(value)] as const),
  );
}

/** `request.query` rather than the URL, as a guard may have put a filter there. A message has no path. */
function inputOf(execution: ExecutionContext): { parameters: QueryString; path: string | null } {
  const type = execution.getType();
  if (type === 'ws') return { parameters: parametersOf(execution.switchToWs().getData()), path: null };
  if (type === 'rpc') return { parameters: parametersOf(execution.switchToRpc().getData()), path: null };
  const request = execution.switchToHttp().getRequest<HttpRequest>();
  const { query } = request;
  return {
    parameters: query ? parametersOf(query) : parseQueryString(urlOf(request)),
    path: linkBase(request),
  };
}

/** Hands a handler the `PaginateQuery` of its request or message. What it can't read is left out. */
export const Paginate = createParamDecorator((_: unknown, execution: ExecutionContext): PaginateQuery => {
  const { parameters, path } = inputOf(execution);
  const reader = new ParameterReader(parameters);
  const sortBy = reader
    .all('sortBy')
    .map((term) => term.split(':'))
    .filter((parts) => parts.length === 2)
    .map(([name, direction]): [string | string[], string] => [
      name.includes('~') ? name.split('~') : name,
      direction,
    ]);
  const expressions = reader.all('filter').filter((each) => each.trim() !== '');
  const withDeleted = reader.one('withDeleted');
  return {
    page: wholeNumber(reader.one('page')),
    limit: wholeNumber(reader.one('limit')),
    sortBy: sortBy.length > 0 ? sortBy : undefined,
    search: reader.all('search').join() || undefined,
    searchBy: reader.list('searchBy'),
    filter: filtersIn(parameters),
    filterExpression: expressions.length > 1 ? `(${expressions.join(') AND (')})` : expressions[0],
    select: reader.list('select'),
    cursor: reader.one('cursor') || undefined,
    withDeleted: withDeleted === 'true' || withDeleted === 'false' ? withDeleted === 'true' : undefined,
    path: path as string,
  };
});
