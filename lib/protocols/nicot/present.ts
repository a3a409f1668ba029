import type { ErrorBody } from '../../core/errors/problem';
import type { Page } from '../../query/checked-query';
import { positionOf } from '../counting';
import {
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from '../envelope/return-message.dto';
import type { Exchange, RouteName } from '../protocol';
import type { Paging } from './parse';

const SUCCESS = 'success';

interface ImportReport {
  readonly results: readonly { readonly data?: object; readonly error?: Partial<ErrorBody> }[];
}

export function presentPage(rows: Page, paging: Paging): object {
  if (paging === 'cursor') return new GenericCursorPaginationReturnMessageDto(200, SUCCESS, rows.data, rows);
  const { total, page, size } = positionOf(rows);
  // `maxLimit` holds without paging too, and the total shows whether it left rows out.
  if (paging === 'none')
    return Object.assign(new GenericReturnMessageDto(200, SUCCESS, rows.data), { total });
  return new GenericPaginatedReturnMessageDto(200, SUCCESS, rows.data, total, {
    pageCount: page,
    recordsPerPage: size,
  });
}

/** What was sent for a refused row, so that a client can tell which it was: its readable, single values. */
function echoOf(sent: unknown, readable: readonly string[]): object {
  const isShown = ([name, value]: [string, unknown]): boolean =>
    readable.includes(name) && (value === null || typeof value !== 'object');
  return Object.fromEntries(Object.entries(sent ?? {}).filter(isShown));
}

function entriesOf({ results }: ImportReport, { request, rules }: Exchange): object[] {
  // The route has accepted the body, so it is the rows or has them as its one property.
  const sent = (
    Array.isArray(request.body) ? request.body : Object.values(request.body as object)[0]
  ) as unknown[];
  const readable = rules.selector.selectableNames();
  return results.map(({ data, error }, index) =>
    error
      ? { entry: echoOf(sent[index], readable), result: String(error.message), errors: error.errors }
      : { entry: data, result: 'OK' },
  );
}

export function present(route: RouteName, result: unknown, exchange: Exchange): object {
  return new GenericReturnMessageDto(
    200,
    SUCCESS,
    route === 'import' ? entriesOf(result as ImportReport, exchange) : result,
  );
}
