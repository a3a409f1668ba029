import type { DataSource } from 'typeorm';
import { dialectOf } from './dialect-of';
import { mysql } from './mysql/dialect';

/** Whether an index can leave rows out. Where it can't, TypeORM drops an index's `where` without a word. */
export function hasPartialIndexes(dataSource: DataSource): boolean {
  return dialectOf(dataSource) !== mysql;
}
