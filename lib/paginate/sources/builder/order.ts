import { type Path, resolvePath } from '../../../query/path';
import type { FieldPath, Resource, SortTerm } from '../../../resource/model';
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

/** The path of `alias.property`, if it is the entity's or lies behind to-one joins without conditions. */
function pathOf(builder: Builder, resource: Resource, expression: string): Path | undefined {
  const [first, ...names] = expression.split('.');
  for (let alias = first; alias !== builder.alias;) {
    const join = builder.expressionMap.joinAttributes.find((each) => each.alias.name === alias);
    if (!join?.parentAlias || !join.relationPropertyPath || join.condition) return undefined;
    names.unshift(join.relationPropertyPath);
    alias = join.parentAlias;
  }
  const path = resolvePath(resource, names.join('.'));
  return path && !path.json && !path.hops.some((hop) => hop.many) ? path : undefined;
}

/** The builder's own order. A column stays a column, so that its index serves; the rest costs a subquery for each row. */
export function orderOf(builder: Builder, resource: Resource, subquery: Subquery): SortTerm[] {
  const terms: SortTerm[] = [];
  for (const { expression, ...how } of expressionsOf(builder)) {
    // What follows the key can only order a row's children.
    if (resource.key.every((field) => terms.some(({ name }) => name === field.name))) break;
    const path = pathOf(builder, resource, expression) as FieldPath | undefined;
    terms.push(
      path
        ? { ...how, name: path.name, paths: [path] }
        : { ...how, name: expression, paths: [], sql: subquery.value(expression, how.direction) },
    );
  }
  return terms;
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
