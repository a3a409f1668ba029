import type { CursorPaging, Page } from '../../query/checked-query';
import { decodeCursor, encodeCursor, type Position } from '../../query/cursor';
import type { Direction } from '../../query/query';
import type { CheckedQuery } from '../../resource/model';

export function opposite(direction: Direction): Direction {
  return direction === 'ASC' ? 'DESC' : 'ASC';
}

/**
 * A page with nestjs-paginate's cursors: both, if it has rows. The previous one leads onwards from the first row,
 * in the opposite order.
 */
export async function withExactCursors<T>(
  query: CheckedQuery,
  load: (query: CheckedQuery) => Promise<Page<T>>,
): Promise<Page<T>> {
  const page = await load({ ...query, paging: { ...(query.paging as CursorPaging), endless: true } });
  if (page.data.length === 0) return { ...page, previousCursor: undefined, nextCursor: undefined };
  const first = decodeCursor(query.order, page.previousCursor as string) as Position;
  const order = query.order.map((term) => ({ ...term, direction: opposite(term.direction) }));
  return { ...page, previousCursor: encodeCursor(order, { ...first, backward: false }) };
}
