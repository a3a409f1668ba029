import { type DataSource, QueryFailedError, type QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import type { BoundStatement, Driver, Result } from '../dialects/dialect';
import { isApplications } from './transaction-events';

/** Runs a statement as `runner.query` would: with TypeORM's logger, slow-query log, subscribers and error. */
export async function executeLogged(
  dataSource: DataSource,
  driver: Driver,
  runner: QueryRunner,
  connection: unknown,
  statement: BoundStatement,
): Promise<Result> {
  const { logger, subscribers, options } = dataSource;
  const { text } = statement;
  const values = statement.values as unknown[];
  const watched = subscribers.some((each) => (each.beforeQuery ?? each.afterQuery) && isApplications(each));

  logger.logQuery(text, values, runner);
  if (watched) await runner.broadcaster.broadcast('BeforeQuery', text, values);
  const start = performance.now();
  function stopClock(): number {
    const elapsed = Math.round(performance.now() - start);
    if (options.maxQueryExecutionTime && elapsed > options.maxQueryExecutionTime)
      logger.logQuerySlow(elapsed, text, values, runner);
    return elapsed;
  }

  let result: Result;
  try {
    result = await driver.execute(runner, connection, statement);
  } catch (error) {
    // The slowest statements are those that a deadline cuts short.
    stopClock();
    if (!currentContext()?.abort?.reason) logger.logQueryError(error as Error, text, values, runner);
    if (watched)
      await runner.broadcaster.broadcast('AfterQuery', text, values, false, undefined, undefined, error);
    throw new QueryFailedError(text, values, error as Error);
  }
  const elapsed = stopClock();
  if (watched)
    await runner.broadcaster.broadcast('AfterQuery', text, values, true, elapsed, result, undefined);
  return result;
}
