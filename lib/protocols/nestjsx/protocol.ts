import { assertKnownOptions } from '../../core/errors/configuration.error';
import { bareArraySchema, presentBareArray } from '../bare-array';
import { positionOf } from '../counting';
import type { Protocol } from '../protocol';
import { pageSchema, parameters } from './document';
import { errorSchema, presentError } from './errors';
import { asksForPage, parseQuery } from './parse';

export interface NestjsxOptions {
  /** Answers with a page even when neither `page` nor `offset` is given. Default: false. */
  alwaysPaginate?: boolean;
  /** DELETE answers with the row. Default: false. */
  returnDeleted?: boolean;
}

/**
 * The wire format of `@nestjsx/crud` and `@dataui/crud`.
 *
 * @example
 * CrudModule.forRoot({ protocol: nestjsxProtocol({ alwaysPaginate: true }) })
 */
export function nestjsxProtocol(options: NestjsxOptions = {}): Protocol {
  assertKnownOptions('nestjsxProtocol()', options, ['alwaysPaginate', 'returnDeleted']);
  const { alwaysPaginate = false, returnDeleted = false } = options;
  const unlessDeleted = <T>(route: string, result: T): T | undefined =>
    route === 'delete' && !returnDeleted ? undefined : result;
  return {
    routes: { delete: { status: 200 }, restore: { method: 'PATCH', path: ':id/recover' } },
    defaultRoutes: ['list', 'read', 'create', 'createMany', 'update', 'replace', 'delete', 'restore'],
    parse: (given, rules) => parseQuery(given, rules, alwaysPaginate),
    presentPage(rows, exchange) {
      if (!alwaysPaginate && !asksForPage(exchange.query)) return presentBareArray(rows, exchange);
      const { total, page, pages } = positionOf(rows);
      return { data: rows.data, count: rows.data.length, total, page, pageCount: Math.max(pages, 1) };
    },
    present: unlessDeleted,
    presentError,
    validationGroups: { create: 'CRUD-CREATE', update: 'CRUD-UPDATE' },
    parameters,
    pageSchema: (row, rules) =>
      alwaysPaginate ? pageSchema(row) : { oneOf: [bareArraySchema(row, rules), pageSchema(row)] },
    schema: unlessDeleted,
    errorSchema,
  };
}
