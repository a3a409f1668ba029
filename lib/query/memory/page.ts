import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { Budget } from '../budget';
import type { CheckedQuery, CursorPaging, Page } from '../checked-query';
import { lastPageInstead, toPage } from '../page';
import { matcher } from './matcher';
import { ArrayOrder, type Ranked } from './order';
import { project } from './project';

/** The rows beyond a cursor, in its direction of travel. */
function beyond<T>(rows: Ranked<T>[], order: ArrayOrder, { position, source }: CursorPaging): Ranked<T>[] {
  if (!position) return rows;
  if (!order.fits(position.values)) throw invalidQuery(fault(source, 'invalid_cursor'));
  const ahead = rows.filter(({ values }) => {
    const sign = order.compare(values, position.values);
    return sign === 0 ? position.inclusive : sign < 0 === position.backward;
  });
  return position.backward ? ahead.reverse() : ahead;
}

/** Runs a checked query on an array. Neither the array nor its items are changed. */
export function pageOfArray<T>(items: readonly T[], query: CheckedQuery): Page<T> {
  const order = new ArrayOrder(query.order);
  const all = order.sort(items.filter(matcher(query.where)));
  const { paging, selection } = lastPageInstead(query, all.length) ?? query;
  const ahead = paging.kind === 'offset' ? all.slice(paging.offset) : beyond(all, order, paging);
  const rows = ahead.slice(0, paging.limit);
  const slice = {
    items: rows.map(({ item }) => project(item, selection) as T),
    more: paging.limit > 0 && ahead.length > rows.length,
    valuesAt: (index: number) => rows[index].values,
  };
  new Budget(query).addValue(slice.items);
  return toPage({ ...query, paging }, slice, query.count === 'none' ? undefined : { total: all.length });
}
