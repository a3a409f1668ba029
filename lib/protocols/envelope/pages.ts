import type { Page } from '../../query/checked-query';
import { positionOf } from '../counting';
import {
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from './return-message.dto';

const SUCCESS = 'success';

/** By its shape, as a handler may have copied it to replace its rows. */
export function isPage(value: unknown): value is Page {
  const { data, limit, hasNext, sortBy, searchBy } = (value ?? {}) as Partial<Page>;
  return (
    [data, sortBy, searchBy].every(Array.isArray) && typeof limit === 'number' && typeof hasNext === 'boolean'
  );
}

function envelopeOf(status: number, page: Page): object {
  if (page.offset === undefined)
    return new GenericCursorPaginationReturnMessageDto(status, SUCCESS, page.data, page);
  const { total, page: pageCount, size: recordsPerPage } = positionOf(page);
  const position = { pageCount, recordsPerPage };
  return page.total === undefined
    ? Object.assign(new GenericReturnMessageDto(status, SUCCESS, page.data), position)
    : new GenericPaginatedReturnMessageDto(status, SUCCESS, page.data, total, position);
}

/** A service's page in nicot's shape. What a handler has added to it stays. */
export function envelopeOfPage(status: number, page: Page): object {
  const {
    data,
    limit,
    offset,
    total,
    estimated,
    hasNext,
    nextCursor,
    previousCursor,
    sortBy,
    searchBy,
    ...added
  } = page;
  return Object.assign(envelopeOf(status, page), added);
}
