import type { ExceptionFilter, HttpServer } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { type RequestContext, urlOf } from '../context';
import { PROBLEM_TYPE, problemDetails } from '../errors/problem-details';
import { PAGINATED_ROUTE, PRESENTED } from './metadata-keys';
import { type Route, routeMetadata, segmentsOf } from './route';

type Target = Pick<Route, 'controller' | 'handler'>;

/** Nest's own filter, which knows what to log and what to keep from the client, answering with problem details. */
export function problemFilter(adapter: HttpServer): ExceptionFilter {
  const answering: Pick<HttpServer, 'reply' | 'isHeadersSent' | 'end'> = {
    isHeadersSent: (response) => adapter.isHeadersSent(response) as boolean,
    end: (response) => void adapter.end(response),
    reply(response, body, status = 500) {
      adapter.setHeader(response, 'Content-Type', `${PROBLEM_TYPE}; charset=utf-8`);
      adapter.reply(response, problemDetails(body, status), status);
    },
  };
  return new BaseExceptionFilter(answering as HttpServer);
}

/** A generated or a paginated route: all of its errors may be problem details. */
export function offersProblems(route: Target): boolean {
  return [PRESENTED, PAGINATED_ROUTE].some((key) => routeMetadata(route as Route, key));
}

/** How well a route's path fits the end of a request's, which may have a prefix and a version before it. */
function fitOf(path: string, given: readonly string[]): number {
  const own = segmentsOf(path);
  const end = given.slice(given.length - own.length);
  const isFixed = (segment: string): boolean => !/^[:*{]/.test(segment);
  const fits = (segment: string, index: number): boolean =>
    !isFixed(segment) || [segment, encodeURI(segment)].some((each) => each.toLowerCase() === end[index]);
  return own.length <= given.length && own.every(fits) ? 100 * own.filter(isFixed).length + own.length : 0;
}

/**
 * The route that a failed request was meant for. Nest doesn't tell a filter, and Express parses a body before it
 * looks for a route. A guard that noted it would slow every request, so it is found again by its path.
 */
export function intendedRoute(
  { request, target }: RequestContext,
  routes: readonly Route[],
): Target | undefined {
  if (target) return target as Target;
  const routed: unknown = request.route?.path ?? request.routeOptions?.url;
  // A wildcard may be a middleware's.
  const path = typeof routed === 'string' && !routed.includes('*') ? routed : urlOf(request).split('?', 1)[0];
  const given = segmentsOf(path.toLowerCase());
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  let [best, bestFit]: [Route | undefined, number] = [undefined, 0];
  for (const route of routes) {
    if (route.method !== method && route.method !== 'ALL') continue;
    const fit = Math.max(...route.paths.map((own) => fitOf(own, given)));
    if (fit > bestFit) [best, bestFit] = [route, fit];
  }
  return best;
}
