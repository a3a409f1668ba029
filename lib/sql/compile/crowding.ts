import type { EntityRelation, RowCondition } from '../../resource/model';

// A planner turns subqueries into joins and tries their orders, in a time that grows far faster than their
// number. These functions tell the conditions that it had better not see together.

const MOST_TABLES = 8;

/** For each subquery, the relations that lead to its table. A scope's are the application's, and don't count. */
export function subqueriesOf(where: RowCondition, trail: readonly EntityRelation[] = []): EntityRelation[][] {
  switch (where.kind) {
    case 'sql':
      return [];
    case 'test':
      return where.paths.flatMap(({ hops }) => hops.map((_, at) => [...trail, ...hops.slice(0, at + 1)]));
    case 'exists': {
      const hops = [...trail, where.relation];
      return where.unscoped ? [] : [hops, ...subqueriesOf(where.where, hops)];
    }
    case 'not':
    case 'unless':
      return subqueriesOf(where.item, trail);
    default:
      return where.items.flatMap((item) => subqueriesOf(item, trail));
  }
}

/** A to-many relation counts twice: it may have a junction, and gives a planner more to choose from. */
export function areMany(subqueries: readonly EntityRelation[][]): boolean {
  return subqueries.reduce((tables, hops) => tables + (hops.at(-1)?.many ? 2 : 1), 0) > MOST_TABLES;
}
