import { type DataSource, type EntityMetadata, Table } from 'typeorm';
import type { ColumnMetadata } from '../resource/typeorm';
import { dialectOf } from '../sql/dialects/dialect-of';

/** The tables as the database has them, since migrations make indexes that entities don't declare. */
async function loadTables(dataSource: DataSource, entities: readonly EntityMetadata[]): Promise<Table[]> {
  const runner = dataSource.createQueryRunner();
  try {
    return await runner.getTables(entities.map(({ tablePath }) => tablePath));
  } catch {
    // Advice is no reason to fail at start-up; the entities' own declarations stand in.
    return [];
  } finally {
    await runner.release();
  }
}

/** The columns of each unique index in which a deleted row keeps a value that a new row may want. */
function blockedIndexes(table: Table, metadata: EntityMetadata, partial: boolean): string[][] {
  const deletedAt = (metadata.deleteDateColumn as ColumnMetadata).databaseName;
  const isGenerated = (name: string): boolean =>
    metadata.findColumnWithDatabaseName(name)?.isGenerated ?? false;
  const all: { columnNames: string[]; where?: string }[] = [
    ...table.uniques,
    ...table.indices.filter((index) => index.isUnique),
  ];
  return all
    .filter(({ columnNames, where }) => {
      const last = table.findColumnByName(columnNames.at(-1) ?? '');
      const skipsDeleted = partial
        ? where?.toLowerCase().includes(deletedAt.toLowerCase())
        : Boolean(last?.generatedType ?? last?.asExpression);
      const neverRepeats =
        columnNames.some(isGenerated) ||
        metadata.primaryColumns.every((each) => columnNames.includes(each.databaseName));
      return last && !skipsDeleted && !neverRepeats && !columnNames.includes(deletedAt);
    })
    .map(({ columnNames }) => columnNames);
}

function warningFor(dataSource: DataSource, metadata: EntityMetadata, columns: readonly string[]): string {
  const deletedAt = (metadata.deleteDateColumn as ColumnMetadata).databaseName;
  const isLive = `${dataSource.driver.escape(deletedAt)} IS NULL`;
  const properties = columns.map((name) => {
    const column = metadata.findColumnWithDatabaseName(name);
    return (column?.isVirtual ? column.relationMetadata : column)?.propertyPath ?? name;
  });
  const list = (names: readonly string[]): string => `[${names.map((name) => `'${name}'`).join(', ')}]`;
  const marker = `${deletedAt}_live`;
  const remedy = dialectOf(dataSource).hasPartialIndexes
    ? `@Index(${list(properties)}, { unique: true, where: '${isLive}' })`
    : `@Index(${list([...properties, marker])}, { unique: true }) and the property ` +
      `@Column({ type: 'tinyint', nullable: true, select: false, insert: false, update: false, asExpression: 'IF(${isLive}, 1, NULL)' }) ${marker}`;
  return (
    `${metadata.name}: a deleted row keeps its (${properties.join(', ')}) in a unique index, so no new row can have the same. ` +
    `Replace the index with ${remedy}, or in a migration with uniqueAmongLive().`
  );
}

/** A warning, with this database's remedy, for each unique index that deleted rows would block. */
export async function uniqueIndexWarnings(
  dataSource: DataSource,
  entities: readonly EntityMetadata[],
): Promise<string[]> {
  const { driver } = dataSource;
  const pathOf = (target: Table | EntityMetadata): string => {
    const { database, schema, tableName } = driver.parseTableName(target);
    return driver.buildTableName(tableName, schema, database);
  };
  const tables = await loadTables(dataSource, entities);
  return entities.flatMap((metadata) => {
    const table = tables.find((each) => pathOf(each) === pathOf(metadata)) ?? Table.create(metadata, driver);
    const blocked = blockedIndexes(table, metadata, dialectOf(dataSource).hasPartialIndexes);
    return blocked.map((columns) => warningFor(dataSource, metadata, columns));
  });
}
