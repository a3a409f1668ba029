import type { Direction } from '../query/query';

/** The order and the limit that a condition gives its query builder. */
export interface Ordering {
  sortBy?: [string, Direction][];
  limit?: number;
}

/** Takes any call, and answers with itself or, for the methods that it is given, with what they say. */
function standIn(members: Record<string | symbol, unknown> = {}): unknown {
  const known = { [Symbol.toPrimitive]: () => '', ...members };
  const self: unknown = new Proxy(() => {}, {
    get: (_, name) => (Object.hasOwn(known, name) ? (known as typeof members)[name] : self),
    apply: () => self,
  });
  return self;
}

/** `comments.id`, `"comments"."id"` and `id` are one path. */
function pathOf(sort: string, alias: string): string {
  const path = sort.replace(/["`]/g, '').trim();
  return path.startsWith(`${alias}.`) ? path.slice(alias.length + 1) : path;
}

export function termsOf(order: Readonly<Record<string, unknown>>, alias: string): [string, Direction][] {
  return Object.entries(order).map(([sort, way]) => [
    pathOf(sort, alias),
    ((way as { order?: Direction } | undefined)?.order ?? way ?? 'ASC') as Direction,
  ]);
}

/**
 * Listens to a condition's `orderBy` and `limit`. They belong to the relation's description, which
 * is made before there is a request or a builder to run the condition on.
 */
export function orderingOf(condition: (query: never) => unknown, alias: string): Ordering {
  const ordering: Ordering = {};
  const addOrderBy = (sort?: string | Record<string, unknown>, way?: Direction): unknown => {
    const order = typeof sort === 'string' ? { [sort]: way } : (sort ?? {});
    ordering.sortBy = [...(ordering.sortBy ?? []), ...termsOf(order, alias)];
    return listener;
  };
  const orderBy: typeof addOrderBy = (sort, way) => {
    ordering.sortBy = [];
    return addOrderBy(sort, way);
  };
  const limit = (rows?: number): unknown => {
    ordering.limit = rows;
    return listener;
  };
  const other = (): unknown => standIn();
  const listener = standIn({
    alias,
    orderBy,
    addOrderBy,
    limit,
    take: limit,
    subQuery: other,
    createQueryBuilder: other,
  });
  try {
    const result = condition(listener as never);
    if (result instanceof Promise) result.catch(() => {});
  } catch {
    // It may insist on a request. The real run reports its error, and any ordering that was missed here.
  }
  return ordering;
}
