import { type Table, type TableColumn, type TableForeignKey, TableIndex } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { SchemaDialect, RunningMigration } from './dialect';
import { standard } from './standard';

const hex = (digits: number): string => `substr(hex(randomblob(6)), 1, ${digits})`;
const variant = "substr('89ab', 1 + (random() & 3), 1)";
const CONSTANT = /^('([^']|'')*'|[-+.\de]+|true|false)$/;

async function tablesReferringTo({ runner }: RunningMigration, table: Table): Promise<string[]> {
  const rows: { name: string }[] = await runner.query(
    `SELECT DISTINCT t.name FROM sqlite_master t, pragma_foreign_key_list(t.name) k
     WHERE t.type = 'table' AND k."table" = ? COLLATE NOCASE`,
    [table.name],
  );
  return rows.map((row) => row.name);
}

/**
 * TypeORM alters a table by copying it and dropping the original. With foreign keys on, as they are
 * during `migration:revert`, that drop cascades into the rows of other tables.
 */
async function assertCanRebuild(migration: RunningMigration, table: Table): Promise<void> {
  const [{ foreign_keys: enforced }] = await migration.runner.query('PRAGMA foreign_keys');
  const [referrer] = enforced ? await tablesReferringTo(migration, table) : [];
  if (referrer === undefined) return;
  throw new ConfigurationError(
    migration.origin,
    `SQLite has to rebuild "${table.name}" for this change, which could delete rows of "${referrer}" ` +
      'while foreign keys are on. Run the command with "--transaction none".',
  );
}

function columnSql(
  { dataSource: { driver } }: RunningMigration,
  column: TableColumn,
  key?: TableForeignKey,
): string {
  const parts = [driver.escape(column.name), driver.createFullType(column)];
  if (!column.isNullable) parts.push('NOT NULL');
  if (column.default !== undefined) parts.push(`DEFAULT (${column.default})`);
  if (key) {
    const target = `${driver.escape(key.referencedTableName)} (${driver.escape(key.referencedColumnNames[0])})`;
    parts.push(`REFERENCES ${target} ON DELETE ${key.onDelete} ON UPDATE ${key.onUpdate}`);
  }
  return parts.join(' ');
}

export const sqlite: SchemaDialect = {
  ...standard,
  types: () => ({
    string: { type: 'varchar' },
    text: { type: 'text' },
    uuid: { type: 'varchar' },
    integer: { type: 'integer' },
    decimal: { type: 'decimal' },
    boolean: { type: 'boolean' },
    timestamp: { type: 'datetime' },
    json: { type: 'text' },
    jsonb: { type: 'text' },
  }),
  now: "strftime('%Y-%m-%d %H:%M:%f', 'now')",
  newUuid: `lower(printf('%s-%s-4%s-%s%s-%s', ${[hex(8), hex(4), hex(3), variant, hex(3), hex(12)].join(', ')}))`,

  async addColumn(migration, table, column, key) {
    const { runner, dataSource } = migration;
    const addsInPlace = column.default === undefined || (!key && CONSTANT.test(column.default));
    if (!addsInPlace) {
      await assertCanRebuild(migration, table);
      return standard.addColumn(migration, table, column, key);
    }
    const definition = columnSql(migration, column, key);
    await runner.query(`ALTER TABLE ${dataSource.driver.escape(table.name)} ADD COLUMN ${definition}`);
    if (column.isUnique) {
      const name = dataSource.namingStrategy.uniqueConstraintName(table, [column.name]);
      await runner.createIndex(table, new TableIndex({ name, columnNames: [column.name], isUnique: true }));
    }
  },

  async dropColumn(migration, table, name) {
    const { runner, dataSource, load } = migration;
    const column = dataSource.driver.escape(name);
    const indexes = table.indices.filter(
      (index) => index.columnNames.includes(name) || index.where?.includes(column),
    );
    for (const index of indexes) await runner.dropIndex(table, index);
    try {
      await runner.query(`ALTER TABLE ${dataSource.driver.escape(table.name)} DROP COLUMN ${column}`);
    } catch (error) {
      // A constraint written in CREATE TABLE goes only with a rebuild.
      const constraints = [...table.uniques, ...table.foreignKeys];
      if (!constraints.some(({ columnNames }) => columnNames.includes(name))) throw error;
      await assertCanRebuild(migration, table);
      await standard.dropColumn(migration, await load(table.name), name);
    }
  },

  // The other databases refuse this by themselves.
  async dropTable(migration, table) {
    const referrer = (await tablesReferringTo(migration, table)).find((name) => name !== table.name);
    if (referrer !== undefined) {
      const problem = `"${referrer}" refers to "${table.name}". Drop that table or its column first.`;
      throw new ConfigurationError(migration.origin, problem);
    }
    await standard.dropTable(migration, table);
  },
};
