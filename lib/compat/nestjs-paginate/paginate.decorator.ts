import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { type HttpRequest, urlOf } from '../../core/context';
import { filtersIn } from '../../protocols/default/present';
import { linkBase } from '../../protocols/links';
import { ParameterReader, parseQueryString } from '../../protocols/query-string';
import type { PaginateQuery } from './types';

function wholeNumber(text: string | undefined): number | undefined {
  const value = Number.parseInt(text ?? '', 10);
  return Number.isNaN(value) ? undefined : value;
}

/** Hands a handler the request's `PaginateQuery`. What it can't read is left out. */
export const Paginate = createParamDecorator((_: unknown, execution: ExecutionContext): PaginateQuery => {
  const request = execution.switchToHttp().getRequest<HttpRequest>();
  const parameters = parseQueryString(urlOf(request));
  const reader = new ParameterReader(parameters);
  const sortBy = reader
    .all('sortBy')
    .map((term) => term.split(':'))
    .filter((parts) => parts.length === 2)
    .map(([path, direction]): [string | string[], string] => [
      path.includes('~') ? path.split('~') : path,
      direction,
    ]);
  const expressions = reader.all('filter').filter((each) => each.trim() !== '');
  return {
    page: wholeNumber(reader.one('page')),
    limit: wholeNumber(reader.one('limit')),
    sortBy: sortBy.length > 0 ? sortBy : undefined,
    search: reader.one('search') || undefined,
    searchBy: reader.list('searchBy'),
    filter: filtersIn(parameters),
    filterExpression: expressions.length > 1 ? `(${expressions.join(') AND (')})` : expressions[0],
    select: reader.list('select'),
    cursor: reader.one('cursor') || undefined,
    withDeleted: reader.boolean('withDeleted'),
    path: linkBase(request),
  };
});
