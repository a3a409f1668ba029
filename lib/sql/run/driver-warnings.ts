import type { DataSource } from 'typeorm';
import { Database } from './database';

/** What the start should say of a data source's driver and server. A server that can't be asked doesn't stop it. */
export async function driverWarnings(dataSource: DataSource): Promise<string[]> {
  const database = Database.of(dataSource);
  const warnings = database.driver.warnings?.bind(database.driver);
  if (!warnings || !dataSource.isInitialized) return [];
  return database.withConnection('fresh', (_, connection) => warnings(connection)).catch(() => []);
}
