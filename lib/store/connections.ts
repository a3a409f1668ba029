import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import { CONNECTION_OPTIONS, type ConnectionOptions } from '../sql/run/connection.options';
import { Database } from '../sql/run/database';

const ORIGIN = 'CrudModule.forRoot()';

/**
 * Gives a data source its application's `databaseSession` and `outerManager`.
 *
 * @param isDefault A session that can't hold on the default data source would protect nothing.
 * @returns What to warn of.
 */
export function connect(dataSource: DataSource, options: ConnectionOptions, isDefault: boolean): string[] {
  const wrong = CONNECTION_OPTIONS.find((name) => options[name] && typeof options[name] !== 'function');
  if (wrong) throw new ConfigurationError(ORIGIN, `"${wrong}" must be a function.`);
  const database = Database.of(dataSource);
  database.defaults = options;
  if (!options.databaseSession || database.driver.transactionSql) return [];

  const problem = `"databaseSession" has no effect on a data source of the type "${dataSource.options.type}".`;
  if (isDefault) throw new ConfigurationError(ORIGIN, `${problem} Use "scope" there.`);
  return [`${ORIGIN}: ${problem}`];
}
