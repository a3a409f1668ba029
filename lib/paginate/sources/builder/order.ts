import { isSortable } from '../../../query/check/operators';
import { pathTo, resolvePath } from '../../../query/path';
import type { ColumnField, FieldPath, Resource, SortTerm } from '../../../resource/model';
import { Database } from '../../../sql/run/database';
import type { Builder } from './builder';
import type { SortExpression, Subquery } from './subquery';

type OrderBy = SortExpression & Pick<SortTerm, 'nulls'>;

/** What each `orderBy` of a builder sorts by, with the names of selected expressions resolved. */
function expressionsOf(builder: Builder): OrderBy[] {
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
function pathOf(builder: Builder, resource: Resource, expression: string): FieldPath | undefined {
  const [first, ...names] = expression.split('.');
  for (let alias = first; alias !== builder.alias;) {
    const join = builder.expressionMap.joinAttributes.find((each) => each.alias.name === alias);
    if (!join?.parentAlias || !join.relationPropertyPath || join.condition) return undefined;
    names.unshift(join.relationPropertyPath);
    alias = join.parentAlias;
  }
  const path = resolvePath(resource, names.join('.')) as FieldPath | undefined;
  return path && !path.json && !path.hops.some((hop) => hop.many) ? path : undefined;
}

/** The column that `alias.property` is, whatever the join. Its type tells how a cursor keeps its values. */
function fieldOf(builder: Builder, { resourceSet }: Resource, expression: string): ColumnField | undefined {
  const [first, ...names] = expression.split('.');
  const alias = builder.expressionMap.aliases.find(({ name }) => name === first);
  const field = alias?.hasMetadata
    ? resourceSet.resource(alias.metadata).fields.get(names.join('.'))
    : undefined;
  return field && isSortable(pathTo(field)) ? field : undefined;
}

/** The builder's own order. A column stays a column, so that its index serves; the builder works out the rest. */
export function orderOf(builder: Builder, resource: Resource, subquery: Subquery): SortTerm[] {
  const sorts: (OrderBy & { path?: FieldPath; field?: ColumnField })[] = [];
  for (const sort of expressionsOf(builder)) {
    // What follows the key can only order a row's children.
    if (resource.key.every((field) => sorts.some(({ path }) => path?.name === field.name))) break;
    const path = pathOf(builder, resource, sort.expression);
    sorts.push(path ? { ...sort, path } : { ...sort, field: fieldOf(builder, resource, sort.expression) });
  }
  const { syntax } = Database.of(resource.dataSource).dialect;
  const computed = sorts.filter(({ path }) => !path);
  const keys = computed.map(({ expression, field, direction }) => ({
    expression: field ? syntax.sortKey(field, expression) : expression,
    direction,
  }));
  const sorted = keys.length > 0 ? subquery.sortValues(keys) : undefined;
  return sorts.map((sort) => {
    const { expression, path, field, direction, nulls } = sort;
    if (path) return { name: path.name, paths: [path], direction, nulls };
    const index = computed.indexOf(sort);
    return {
      name: expression,
      paths: [],
      direction,
      nulls,
      sql: sorted?.values[index],
      field,
      join: index === 0 ? sorted?.join : undefined,
    };
  });
}

/** Whether the builder's order names a hidden column, whose values a cursor would spell out. */
export function sortsByHidden(builder: Builder, { resourceSet }: Resource): boolean {
  const words = new Set(
    expressionsOf(builder).flatMap(({ expression }) => expression.split(/[^\p{L}\p{N}_$]+/u)),
  );
  return builder.expressionMap.aliases
    .filter((alias) => alias.hasMetadata && !alias.metadata.isJunction)
    .flatMap(({ metadata }) => [...resourceSet.resource(metadata).fields.values()])
    .some(
      ({ readable, column }) =>
        !readable && (words.has(column.propertyName) || words.has(column.databaseName)),
    );
}
