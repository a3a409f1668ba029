import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { currentContext } from '../core/context';
import { Database } from '../sql/run/database';
import { openLevel } from '../sql/run/frames';

/** Starts no statement after the abort, and ends only when the last one that did start has. */
async function supervise<T>(
  dataSource: DataSource,
  runner: QueryRunner,
  work: (manager: EntityManager) => Promise<T>,
): Promise<T> {
  const abort = currentContext()?.abort;
  const running = new Set<Promise<unknown>>();
  async function query(...args: unknown[]): Promise<unknown> {
    if (abort?.reason) throw abort.reason;
    const statement: Promise<unknown> = runner.query(...(args as [string]));
    running.add(statement);
    return statement.finally(() => running.delete(statement));
  }
  const supervised = new Proxy(runner, {
    get: (target, name): unknown =>
      name === 'query' ? query : name === 'manager' ? manager : Reflect.get(target, name),
  });
  const manager = dataSource.createEntityManager(supervised);
  try {
    return await work(manager);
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
    return isShared ? work(runner.manager) : supervise(dataSource, runner, work);
  });
}
