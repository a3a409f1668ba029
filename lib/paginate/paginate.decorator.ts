import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { type HttpRequest, urlOf } from '../core/context';
import { linkBase } from '../protocols/links';
import { parseQueryString } from '../protocols/query-string';
import { type PaginateQuery, readPaginateQuery } from './paginate-query';

/**
 * Hands a handler the request's `PaginateQuery`.
 *
 * @example list(@Paginate() query: PaginateQuery) { return paginate(query, this.posts, {}); }
 */
export const Paginate = createParamDecorator((_: unknown, execution: ExecutionContext): PaginateQuery => {
  const request = execution.switchToHttp().getRequest<HttpRequest>();
  return readPaginateQuery(parseQueryString(urlOf(request)), linkBase(request));
});
