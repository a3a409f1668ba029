import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { fragment } from '../../query/fragment';
import { type Fragment, ROW } from '../../query/predicate';

type Builder = SelectQueryBuilder<ObjectLiteral>;
type Key = EntityMetadata['primaryColumns'];

/** Ties a builder to the list's row. */
function onRow(builder: Builder, key: Key): Builder {
  // Unlike `andWhere`, this puts the conditions in brackets, so an `orWhere` can't escape it.
  builder.expressionMap.extraAppendedAndWhereCondition = key
    .map(({ databaseName }) => builder.escape(databaseName))
    .map((column) => `${builder.escape(builder.alias)}.${column} = ${ROW}.${column}`)
    .join(' AND ');
  // Whether deleted rows show is decided around it.
  return builder.withDeleted().orderBy().limit(undefined).take(undefined).offset(undefined).skip(undefined);
}

/** A builder's joins and conditions, as a test of one row of its entity. Nothing if it has none. */
export function conditionOfBuilder(builder: Builder, key: Key): Fragment | undefined {
  const { expressionMap } = builder;
  if (expressionMap.wheres.length + expressionMap.joinAttributes.length === 0) return undefined;
  return fragment(`EXISTS (${onRow(builder, key).select('1').getQuery()})`, builder.getParameters());
}

/** An expression over a builder's joins, as a value of one row of its entity. */
export function valueOfBuilder(builder: Builder, key: Key, expression: string): Fragment {
  const own = onRow(builder.clone(), key).select(expression, 'value').limit(1);
  return fragment(`(${own.getQuery()})`, own.getParameters());
}
