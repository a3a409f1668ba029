import { bareArraySchema, presentBareArray, warnOfDefaultBound } from '../bare-array';
import { positionOf } from '../counting';
import type { Protocol } from '../protocol';
import { pageSchema, parameters } from './document';
import { errorSchema, presentError } from './errors';
import { assertOptions, type NestjsxOptions, review, routesWith, warnOfSoftDelete } from './options';
import { parseQuery } from './parse';
import { REACT_ADMIN_ERRORS } from './react-admin-errors';

/**
 * The wire format of `@nestjsx/crud` and `@dataui/crud`.
 *
 * @example
 * CrudModule.forRoot({ protocol: nestjsxProtocol({ alwaysPaginate: true }) })
 */
export function nestjsxProtocol(options: NestjsxOptions = {}): Protocol {
  assertOptions(options);
  const { alwaysPaginate = false, returnDeleted = false, createOnPut = false } = options;
  const shallow = routesWith(options, 'returnShallow');
  const unlessDeleted = <T>(route: string, result: T): T | undefined =>
    route === 'delete' && !returnDeleted ? undefined : result;
  return {
    routes: { delete: { status: 200 }, restore: { method: 'PATCH', path: ':id/recover' } },
    defaultRoutes: ['list', 'read', 'create', 'createMany', 'update', 'replace', 'delete', 'restore'],
    conventions: {
      filtersOne: true,
      putKeeps: true,
      putCreates: createOnPut,
      refusesEmpty: true,
      leavesParent: routesWith(options, 'allowParamsOverride'),
    },
    review: (rules, isShared) => review(options, rules, isShared),
    parse(given, rules, route) {
      const query = parseQuery(given, rules, options);
      if (route === 'delete') warnOfSoftDelete(rules);
      // There, a row that is answered without its relations is also found without its joins.
      if (route === 'delete' && returnDeleted) return { ...query, joins: undefined };
      return route && shallow.includes(route)
        ? { ...query, select: ['*'], include: undefined, joins: undefined }
        : query;
    },
    presentPage(rows, exchange) {
      if (exchange.query.count === 'none') return presentBareArray(rows, exchange);
      warnOfDefaultBound(rows, exchange);
      const { total, page, pages } = positionOf(rows);
      // Without a limit, a page there is as long as the whole list.
      const skipped = rows.limit === Infinity && total > 0 ? Math.floor((rows.offset ?? 0) / total) : 0;
      return {
        data: rows.data,
        count: rows.data.length,
        total,
        page: page + skipped,
        pageCount: Math.max(pages, 1),
      };
    },
    present: unlessDeleted,
    presentError,
    validationGroups: { create: 'CRUD-CREATE', update: 'CRUD-UPDATE' },
    parameters,
    pageSchema: (row, rules) =>
      alwaysPaginate ? pageSchema(row) : { oneOf: [bareArraySchema(row, rules), pageSchema(row)] },
    schema: unlessDeleted,
    errorSchema,
    ...(options.reactAdminErrors && REACT_ADMIN_ERRORS),
  };
}
