import type { CheckedQuery, CursorPaging, Page } from './checked-query';
import { type CursorValues, encodeCursor, type Position } from './cursor';

/** The rows that a source found for a page. */
interface Slice<T> {
  /** In the order of travel: reversed when a cursor goes backward. */
  readonly items: T[];
  /** Whether a row follows in the direction of travel. */
  readonly more: boolean;
  /** For cursor paging: the sort values of the item at an index. */
  readonly valuesAt?: (index: number) => CursorValues;
}

export interface Total {
  readonly total: number;
  readonly estimated?: boolean;
}

/** The total, where the page alone tells it. */
export function impliedTotal({ paging }: CheckedQuery, slice: Slice<unknown>): number | undefined {
  if (slice.more || paging.limit === 0) return undefined;
  if (paging.kind === 'cursor') return paging.position ? undefined : slice.items.length;
  return slice.items.length > 0 || paging.offset === 0 ? paging.offset + slice.items.length : undefined;
}

/** The query for the last page, if this one lies beyond it and is to stop there. */
export function lastPageInstead<Q extends CheckedQuery>(query: Q, total: number): Q | undefined {
  const { paging } = query;
  if (paging.kind !== 'offset' || !paging.stopsAtLastPage || paging.offset < Math.max(total, 1))
    return undefined;
  const { limit } = paging;
  const offset = total > limit ? (Math.ceil(total / limit) - 1) * limit : 0;
  return { ...query, paging: { kind: 'offset', limit, offset } };
}

/** A page that holds the row it was to start after would be followed by itself, for ever. */
export function assertAdvanced(position: Position | undefined, { items, valuesAt }: Slice<unknown>): void {
  if (!position || position.inclusive || !valuesAt) return;
  const isAtPosition = (index: number): boolean =>
    valuesAt(index).every((value, at) => value === position.values[at]);
  if (items.some((_, index) => isAtPosition(index)))
    throw new Error(
      'A cursor did not advance: the database sorts these rows differently from how it compares them. Sort by other columns.',
    );
}

function cursorsOf(
  query: CheckedQuery,
  { position, endless }: CursorPaging,
  slice: Slice<unknown>,
): (string | undefined)[] {
  const backward = position?.backward ?? false;
  const at = (index: number, towardsStart: boolean): string =>
    encodeCursor(query.order, {
      values: slice.valuesAt?.(index) ?? [],
      backward: towardsStart,
      inclusive: false,
    });

  const onward =
    (slice.more || endless) && slice.items.length > 0 ? at(slice.items.length - 1, backward) : undefined;
  let back: string | undefined;
  if ((position || endless) && slice.items.length > 0) back = at(0, !backward);
  else if (position) back = encodeCursor(query.order, { ...position, backward: !backward, inclusive: true });
  return backward ? [back, onward] : [onward, back];
}

/** Makes a page of what any source found, so that all of them page alike. */
export function toPage<T>(query: CheckedQuery, slice: Slice<T>, total?: Total): Page<T> {
  const { paging, searchBy } = query;
  const sortBy = query.sortBy.map((term) => [term.name, term.direction] as const);
  if (paging.kind === 'offset') {
    const { limit, offset } = paging;
    return { data: slice.items, limit, offset, hasNext: slice.more, sortBy, searchBy, ...total };
  }
  assertAdvanced(paging.position, slice);
  const [nextCursor, previousCursor] = cursorsOf(query, paging, slice);
  const data = paging.position?.backward ? slice.items.toReversed() : slice.items;
  const hasNext = nextCursor !== undefined;
  return { data, limit: paging.limit, hasNext, nextCursor, previousCursor, sortBy, searchBy, ...total };
}
