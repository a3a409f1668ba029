import { pathTo } from '../../../query/path';
import type { Resource, SortTerm } from '../../../resource/model';
import type { Builder } from './builder';
import type { Subquery } from './subquery';

/** What each `orderBy` of a builder sorts by, with the names of selected expressions resolved. */
function expressionsOf(builder: Builder): (Pick<SortTerm, 'direction' | 'nulls'> & { expression: string })[] {
  const { orderBys, selects } = builder.expressionMap;
  return Object.entries(orderBys).map(([name, how]) => {
    const { order, nulls } = typeof how === 'string' ? { order: how, nulls: undefined } : how;
    const selected = selects.find(
      ({ aliasName }) => aliasName && [aliasName, builder.escape(aliasName)].includes(name),
    );
    return {
      expression: selected?.selection ?? name,
      direction: order.toUpperCase() === 'DESC' ? 'DESC' : 'ASC',
      nulls: nulls && (nulls === 'NULLS FIRST' ? 'first' : 'last'),
    };
  });
}

/** The builder's own order. One of the entity's columns stays a column, so that its index serves. */
export function orderOf(builder: Builder, resource: Resource, subquery: Subquery): SortTerm[] {
  const prefix = `${builder.alias}.`;
  return expressionsOf(builder).map(({ expression, ...how }) => {
    const field = expression.startsWith(prefix) && resource.fields.get(expression.slice(prefix.length));
    return field
      ? { ...how, name: field.name, paths: [pathTo(field)] }
      : { ...how, name: expression, paths: [], sql: subquery.value(expression, how.direction) };
  }) as SortTerm[];
}

/** Whether the builder's order names a hidden column, whose values a cursor would spell out. */
export function sortsByHidden(builder: Builder, { catalog }: Resource): boolean {
  const words = new Set(
    expressionsOf(builder).flatMap(({ expression }) => expression.split(/[^\p{L}\p{N}_$]+/u)),
  );
  return builder.expressionMap.aliases
    .filter((alias) => alias.hasMetadata && !alias.metadata.isJunction)
    .flatMap(({ metadata }) => [...catalog.resource(metadata).fields.values()])
    .some(
      ({ readable, column }) =>
        !readable && (words.has(column.propertyName) || words.has(column.databaseName)),
    );
}
