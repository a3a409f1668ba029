import { Table, TableColumn, TableIndex } from 'typeorm';
import type { SchemaDialect, RunningMigration } from './dialect';
import { escapePath, standard } from './standard';

const NOW = 'CURRENT_TIMESTAMP(6)';

const literal = (text: string): string => standard.literal(text.replaceAll('\\', '\\\\'));

/** The generated column that stands in for a partial index: 1 on live rows, and null, which never collides, on the rest. */
const markerOf = (deletedAt: string): string => `${deletedAt}_live`;

/** TypeORM can't read a table with a generated column without this one, and creates it only for entities. */
async function createMetadataTable({ runner, dataSource }: RunningMigration): Promise<void> {
  const columns = [
    { name: 'type', type: 'varchar' },
    ...['database', 'schema', 'table', 'name'].map((name) => ({ name, type: 'varchar', isNullable: true })),
    { name: 'value', type: 'text', isNullable: true },
  ];
  await runner.createTable(new Table({ name: dataSource.metadataTableName, columns }), true);
}

export const mysql: SchemaDialect = {
  ...standard,
  types: (driver) => ({
    string: { type: 'varchar' },
    text: { type: 'text' },
    uuid:
      driver.normalizeType({ type: 'uuid' }) === 'uuid'
        ? { type: 'uuid' }
        : { type: 'varchar', length: '36' },
    integer: { type: 'int' },
    decimal: { type: 'decimal' },
    boolean: { type: 'tinyint' },
    timestamp: { type: 'datetime', precision: 6 },
    json: { type: 'json' },
    jsonb: { type: 'json' },
  }),
  now: NOW,
  onUpdate: NOW,
  newUuid: '(uuid())',
  literal,
  // MySQL takes such a default only as an expression.
  longLiteral: (text) => `(${literal(text)})`,

  async addLiveUnique(migration, table, columns, deletedAt) {
    const { runner, dataSource, load } = migration;
    const name = markerOf(deletedAt);
    if (!table.findColumnByName(name)) {
      await createMetadataTable(migration);
      const asExpression = `IF(${dataSource.driver.escape(deletedAt)} IS NULL, 1, NULL)`;
      await runner.addColumn(
        table,
        new TableColumn({ name, type: 'tinyint', isNullable: true, generatedType: 'VIRTUAL', asExpression }),
      );
    }
    const index = new TableIndex({ columnNames: [...columns, name], isUnique: true });
    await runner.createIndex(await load(table.name), index);
  },

  // Left to itself, MySQL keeps an index without the dropped column, which makes a unique one stricter.
  async dropColumn({ runner, load }, table, name) {
    const involved = ({ columnNames }: { columnNames: string[] }): boolean =>
      columnNames.includes(name) || columnNames.includes(markerOf(name));
    for (const key of table.foreignKeys.filter(involved)) await runner.dropForeignKey(table, key);
    const indexes = table.indices.filter(involved);
    // Another foreign key may lean on one of these indexes, which can't go until the key has its own.
    for (const { columnNames } of table.foreignKeys.filter((key) => !involved(key))) {
      const serving = table.indices.filter((index) =>
        columnNames.every((column, i) => index.columnNames[i] === column),
      );
      if (serving.length > 0 && serving.every(involved))
        await runner.createIndex(table, new TableIndex({ columnNames }));
    }
    for (const index of indexes) await runner.dropIndex(table, index);

    const rest = await load(table.name);
    const unusedMarkers = rest.columns
      .flatMap((column) => rest.findColumnByName(markerOf(column.name)) ?? [])
      .filter((marker) => marker.generatedType && rest.findColumnIndices(marker).length === 0);
    for (const column of [...unusedMarkers.map((marker) => marker.name), name]) {
      await runner.dropColumn(await load(table.name), column);
    }
  },

  // TypeORM's own drops the indexes first, which fails for those that foreign keys need.
  async dropTable({ runner, dataSource }, table) {
    await runner.query(`DROP TABLE ${escapePath(dataSource, table.name)}`);
    if (!table.columns.some((column) => column.generatedType)) return;
    const { database, tableName } = dataSource.driver.parseTableName(table);
    await runner.query(
      `DELETE FROM ${escapePath(dataSource, dataSource.metadataTableName)} WHERE \`schema\` = ? AND \`table\` = ?`,
      [database, tableName],
    );
  },
};
