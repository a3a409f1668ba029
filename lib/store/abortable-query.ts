import type { DataSource, EntityManager } from 'typeorm';
import { Database } from '../sql/run/database';

/**
 * Runs the application's own reads so that they stop in the database when the request is aborted.
 * All queries of `work` must go through the manager that it is given.
 *
 * @example const rows = await abortableQuery(this.dataSource, (manager) => manager.query(report));
 */
export function abortableQuery<T>(
  dataSource: DataSource,
  work: (manager: EntityManager) => Promise<T>,
): Promise<T> {
  return Database.of(dataSource).withConnection('read', (runner) => work(runner.manager));
}
