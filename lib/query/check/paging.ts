import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import type { CursorPaging, OffsetPaging, SortTerm } from '../checked-query';
import { decodeCursor } from '../cursor';
import type { Field } from '../model';
import { pathTo } from '../path';
import type { Checking } from './checking';
import { isClosedPath } from './closure';

export const DEFAULT_LIMIT = 20;
export const DEFAULT_MAX_LIMIT = 100;

const LARGEST = 2 ** 31 - 1;

function checkWhole(checking: Checking, part: 'page' | 'offset' | 'limit', min: number): number | undefined {
  const value = checking.query[part];
  if (value === undefined) return undefined;
  const source = checking.nameOf(part);
  if (!Number.isInteger(value)) return checking.refuse(fault(source, 'invalid_value.integer'));
  if (value < min) return checking.refuse(fault(source, 'out_of_range.min', { min: Math.max(min, 0) }));
  if (value > LARGEST && part !== 'limit')
    return checking.refuse(fault(source, 'out_of_range', { min, max: LARGEST }));
  return Math.min(value, LARGEST);
}

function checkLimit(checking: Checking): number {
  const { defaultLimit = DEFAULT_LIMIT, maxLimit = DEFAULT_MAX_LIMIT } = checking.rules.options;
  const unbounded = (limit: number): number => (limit === -1 ? Infinity : limit);
  const limit = unbounded(checkWhole(checking, 'limit', -1) ?? defaultLimit);
  if (checking.query.keepsLimit && limit > unbounded(maxLimit))
    checking.refuse(fault(checking.nameOf('limit'), 'limit_exceeded.page', { max: maxLimit }));
  return Math.min(limit, unbounded(maxLimit));
}

export function usesCursor({ query, rules }: Checking): boolean {
  return query.cursor !== undefined || (query.paginationType ?? rules.options.paginationType) === 'cursor';
}

/** A cursor spells out its row's sort values, so it can't end in a hidden key. */
export function cursorKey(checking: Checking): readonly Field[] {
  const { model, closure } = checking.rules.allowList;
  const { key, publicKey } = model;
  if (key.every((field) => field.readable)) return key;
  if (publicKey && !closure.unqueryable.has(publicKey)) return [publicKey];
  throw invalidQuery(fault(checking.nameOf('cursor'), 'invalid_cursor.unavailable'));
}

export function checkOffsetPaging(checking: Checking): OffsetPaging {
  const limit = checkLimit(checking);
  const page = checkWhole(checking, 'page', 1) ?? 1;
  const skipped = limit === Infinity ? 0 : Math.min((page - 1) * limit, Number.MAX_SAFE_INTEGER);
  const offset = checkWhole(checking, 'offset', 0) ?? skipped;
  return { kind: 'offset', limit, offset, stopsAtLastPage: checking.query.stopsAtLastPage };
}

export function checkCursorPaging(checking: Checking, order: readonly SortTerm[]): CursorPaging {
  const { cursor, page = 1, offset = 0 } = checking.query;
  const source = checking.nameOf('cursor');
  if (page !== 1 || offset !== 0) {
    checking.refuse(
      fault(checking.nameOf(page === 1 ? 'offset' : 'page'), 'conflicting_parameters', { other: source }),
    );
  }
  // A builder's own order may go by what this caller can't read, and a cursor would spell that out.
  const { closure } = checking.rules.allowList;
  if (
    order.some(
      ({ field, paths, concealed }) =>
        concealed ||
        [...paths, ...(field ? [pathTo(field)] : [])].some((path) => isClosedPath(closure, path)),
    )
  )
    throw invalidQuery(fault(source, 'invalid_cursor.unavailable'));
  const limit = checkLimit(checking);
  const position = cursor ? decodeCursor(order, cursor) : undefined;
  // Never ignored: starting over would send a client that follows `next` round in circles.
  if (typeof position === 'string') throw invalidQuery(fault(source, position));
  return { kind: 'cursor', limit, position, source };
}
