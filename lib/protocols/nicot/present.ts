import type { ErrorBody } from '../../core/errors/problem';
import type { Page } from '../../query/checked-query';
import { positionOf } from '../counting';
import {
  BlankReturnMessageDto,
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from '../envelope/return-message.dto';
import type { RouteName } from '../protocol';
import type { Paging } from './parse';

const SUCCESS = 'success';

/** The routes that answer without `data`. */
export const BLANK: readonly RouteName[] = ['delete', 'purge'];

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

function entriesOf({ results }: ImportReport): object[] {
  return results.map(({ data, error }) =>
    error ? { result: String(error.message), errors: error.errors } : { entry: data, result: 'OK' },
  );
}

export function present(route: RouteName, result: unknown): object {
  if (BLANK.includes(route)) return new BlankReturnMessageDto(200);
  return new GenericReturnMessageDto(
    200,
    SUCCESS,
    route === 'import' ? entriesOf(result as ImportReport) : result,
  );
}
