import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { fragment } from '../../query/fragment';
import { type Fragment, ROW } from '../../query/predicate';

/** A builder's joins and conditions, as a test of one row of its entity. Nothing if it has none. */
export function conditionOfBuilder(
  builder: SelectQueryBuilder<ObjectLiteral>,
  key: EntityMetadata['primaryColumns'],
): Fragment | undefined {
  const { expressionMap } = builder;
  if (expressionMap.wheres.length + expressionMap.joinAttributes.length === 0) return undefined;
  // Unlike `andWhere`, this puts the conditions in brackets, so an `orWhere` can't escape it.
  expressionMap.extraAppendedAndWhereCondition = key
    .map(({ databaseName }) => builder.escape(databaseName))
    .map((column) => `${builder.escape(builder.alias)}.${column} = ${ROW}.${column}`)
    .join(' AND ');
  // Whether deleted rows show is decided around it.
  builder.select('1').withDeleted().orderBy().limit(undefined).take(undefined);
  return fragment(`EXISTS (${builder.getQuery()})`, builder.getParameters());
}
