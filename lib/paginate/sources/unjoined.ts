import { fault } from '../../core/errors/fault';
import type { Query } from '../../query/query';

/** For a source whose rows come with their related rows: conditions choose rows only, and a join can have none. */
export function unjoined(query: Query): Query {
  const { joins, faults = [], names } = query;
  if (!joins) return query;
  const refused = joins.some(({ on }) => on) ? [fault(names?.include ?? 'include', 'not_permitted')] : [];
  return { ...query, joins: undefined, sortsAsJoined: false, faults: [...faults, ...refused] };
}
