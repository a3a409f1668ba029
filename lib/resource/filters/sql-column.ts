import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import { ROW } from '../../query/predicate';
import type { Resource } from '../model';

/** One of the row's own columns, for the application's SQL. */
export function sqlColumn({ fields, label, dataSource }: Resource, property: string, origin: string): string {
  const { column, virtual } = fields.get(property) ?? {};
  if (!column)
    throw new ConfigurationError(
      origin,
      `"${property}" is no column of ${label}.${didYouMean(property, fields.keys())}`,
    );
  return virtual && column.query
    ? `(${column.query(ROW)})`
    : `${ROW}.${dataSource.driver.escape(column.databaseName)}`;
}
