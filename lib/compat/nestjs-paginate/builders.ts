import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { JoinMethod, RelationList } from '../../query/check/list-options';

/**
 * A copy of a builder without the left joins that nothing else in it names, for counting.
 * `paginate()` needs no such help; this serves a `buildCountQuery` or the application's own counts.
 */
export function buildOptimizedCountQuery<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
): SelectQueryBuilder<T> {
  const pruned = builder.clone().select(builder.alias).orderBy();
  const map = pruned.expressionMap;
  // From the last, as a join can only be named by those after it.
  for (const join of map.joinAttributes.toReversed()) {
    const all = map.joinAttributes;
    const { name } = join.alias;
    if (join.direction !== 'LEFT' || all.some(({ parentAlias }) => parentAlias === name)) continue;
    map.joinAttributes = all.filter((each) => each !== join);
    const sql = pruned.getQuery();
    if (sql.includes(`${pruned.escape(name)}.`) || sql.includes(`${name}.`)) map.joinAttributes = all;
  }
  return pruned;
}

/** Joins a tree of relations to a builder, each under the alias `<parent's alias>_<relation>_rel`. */
export function addRelationsFromSchema<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
  schema: Readonly<Record<string, unknown>>,
  joinMethods: Readonly<Record<string, JoinMethod | undefined>>,
  defaultJoinMethod: JoinMethod | 'leftJoin' | 'innerJoin' = 'leftJoinAndSelect',
): void {
  function join(parent: string, prefix: string, relations: object): void {
    for (const [name, below] of Object.entries(relations) as [string, boolean | RelationList][]) {
      if (!below) continue;
      const alias = `${parent}_${name}_rel`;
      builder[joinMethods[prefix + name] ?? defaultJoinMethod](`${parent}.${name}`, alias);
      if (below !== true) join(alias, `${prefix}${name}.`, below);
    }
  }
  join(builder.alias, '', schema);
}
