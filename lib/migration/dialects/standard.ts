import { type DataSource, TableIndex } from 'typeorm';
import type { SchemaDialect } from './dialect';

const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** A table's name for SQL, with the schema or database that may stand before it. */
export function escapePath({ driver }: DataSource, path: string): string {
  return path
    .split('.')
    .map((part) => driver.escape(part))
    .join('.');
}

/** What a dialect does unless its database needs otherwise. */
export const standard: Omit<SchemaDialect, 'types' | 'now' | 'newUuid'> = {
  literal,
  longLiteral: literal,

  async addColumn({ runner, load }, table, column, key) {
    await runner.addColumn(table, column);
    if (key) await runner.createForeignKey(await load(table.name), key);
  },

  dropColumn: ({ runner }, table, name) => runner.dropColumn(table, name),

  addLiveUnique({ runner, dataSource }, table, columns, deletedAt) {
    const where = `${dataSource.driver.escape(deletedAt)} IS NULL`;
    return runner.createIndex(table, new TableIndex({ columnNames: [...columns], isUnique: true, where }));
  },

  dropTable: ({ runner }, table) => runner.dropTable(table, false, false, false),
};
