import { afterEach, beforeEach } from '@jest/globals';
import type { DataSource, EntityMetadata } from 'typeorm';
import { dialect } from './database';

const [STOP_CHECKING_KEYS, CHECK_KEYS] = {
  postgres: ['SET session_replication_role = replica', 'RESET session_replication_role'],
  mysql: ['SET FOREIGN_KEY_CHECKS = 0', 'SET FOREIGN_KEY_CHECKS = 1'],
  sqlite: ['PRAGMA foreign_keys = OFF', 'PRAGMA foreign_keys = ON'],
}[dialect];

let copies = 0;

/** The statements that copy a table's rows, and those that put them back with the table's counter. */
function statementsFor({ driver }: DataSource, { tablePath, columns }: EntityMetadata) {
  const table = driver.escape(tablePath);
  const copy = `kept_rows_${copies++}`;
  const stored = columns.filter((column) => !column.asExpression && !column.isVirtualProperty);
  const names = [...new Set(stored.map(({ databaseName }) => driver.escape(databaseName)))].join();
  const rewind = ({ databaseName }) => {
    const highest = `(SELECT COALESCE(MAX(${driver.escape(databaseName)}), 0) FROM ${table})`;
    return {
      postgres: `SELECT setval(pg_get_serial_sequence('${table}', '${databaseName}'), ${highest} + 1, false)`,
      mysql: `ALTER TABLE ${table} AUTO_INCREMENT = 1`,
      sqlite: `UPDATE sqlite_sequence SET seq = ${highest} WHERE name = '${tablePath}'`,
    }[dialect];
  };
  return {
    keep: `CREATE TABLE ${copy} AS SELECT ${names} FROM ${table}`,
    putBack: [
      `DELETE FROM ${table}`,
      `INSERT INTO ${table} (${names}) SELECT ${names} FROM ${copy}`,
      ...stored.filter(({ generationStrategy }) => generationStrategy === 'increment').map(rewind),
    ],
  };
}

/** Each test of the enclosing block starts with the rows that the first one found, so their order doesn't matter. */
export function resetRowsBetweenTests(appOf: () => { dataSource: DataSource }) {
  let tables: ReturnType<typeof statementsFor>[] | undefined;

  beforeEach(async () => {
    if (tables) return;
    const { dataSource } = appOf();
    tables = dataSource.entityMetadatas
      .filter(({ tableType }) => tableType !== 'view' && tableType !== 'entity-child')
      .map((metadata) => statementsFor(dataSource, metadata));
    for (const { keep } of tables) await dataSource.query(keep);
  });

  afterEach(async () => {
    const runner = appOf().dataSource.createQueryRunner();
    try {
      for (const sql of [STOP_CHECKING_KEYS, ...tables.flatMap(({ putBack }) => putBack), CHECK_KEYS])
        await runner.query(sql);
    } finally {
      await runner.release();
    }
  });
}
