import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { currentContext } from '../core/context';
import { Database } from '../sql/run/database';
import { openLevel } from '../sql/run/frames';

/** Starts no statement after the abort, and ends only when the last one that did start has. */
async function supervise<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  const abort = currentContext()?.abort;
  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
  const running = new Set<Promise<unknown>>();
  runner.query = (async (...args: unknown[]) => {
    if (abort?.reason) throw abort.reason;
    const statement = query(...args);
    running.add(statement);
    return statement.finally(() => running.delete(statement));
  }) as QueryRunner['query'];
  try {
    return await work();
  } finally {
    // `Promise.all` gives up at the first failure, and leaves the others queued on the connection.
    while (running.size > 0) await Promise.allSettled(running);
  }
}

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
  const database = Database.of(dataSource);
  return database.withConnection('read', (runner) => {
    const isShared = database.driver.sharesConnection || openLevel(dataSource)?.runner === runner;
    return isShared ? work(runner.manager) : supervise(runner, () => work(runner.manager));
  });
}
