import { type QueryRunner, Table, TableColumn, TableForeignKey, TableIndex } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import { dataSourceOf } from '../resource/typeorm';
import { columnOptions } from './column-options';
import { type ColumnDefinition, deleteDateOf, type TableDefinition } from './definitions';
import { dialectOf } from './dialects';
import type { SchemaDialect, RunningMigration } from './dialects/dialect';
import { escapePath } from './dialects/standard';
import { mistakesIn, type TableState } from './mistakes';

/** Carries out a migration's changes on its query runner. */
export class SchemaEditor {
  private readonly migration: RunningMigration;
  private readonly dialect: SchemaDialect;

  constructor(
    private readonly runner: QueryRunner,
    private readonly origin: string,
  ) {
    const dataSource = dataSourceOf(runner);
    this.migration = { runner, dataSource, origin, load: (name) => this.load(name) };
    this.dialect = dialectOf(dataSource, origin);
  }

  async create(table: TableDefinition): Promise<void> {
    await this.check(table, { columns: [], hasRows: false });
    const columns = table.columns.map((column) => this.columnOf(column));
    const foreignKeys = table.columns.flatMap((column) => foreignKeyOf(column) ?? []);
    await this.runner.createTable(new Table({ name: table.name, columns, foreignKeys }));
    await this.addIndexes(table);
  }

  async alter(table: TableDefinition): Promise<void> {
    await this.check(table, await this.stateOf(table.name));
    for (const name of table.dropped) {
      await this.dialect.dropColumn(this.migration, await this.load(table.name), name);
    }
    for (const column of table.columns) {
      const current = await this.load(table.name);
      await this.dialect.addColumn(this.migration, current, this.columnOf(column), foreignKeyOf(column));
    }
    await this.addIndexes(table);
  }

  async drop(name: string): Promise<void> {
    await this.dialect.dropTable(this.migration, await this.load(name));
  }

  private async check(table: TableDefinition, before: TableState): Promise<void> {
    const mistakes = [...mistakesIn(table, before)];
    if (mistakes.length > 0) throw new ConfigurationError(this.origin, mistakes.join(' '));
    // SQLite accepts a reference to nothing, and MySQL refuses it only after the column is added.
    for (const { reference } of table.columns) {
      if (!reference || reference.table === table.name) continue;
      if (!(await this.load(reference.table)).findColumnByName(reference.column)) {
        const problem = `"${reference.table}" has no column "${reference.column}" to refer to.`;
        throw new ConfigurationError(this.origin, problem);
      }
    }
  }

  private async addIndexes(table: TableDefinition): Promise<void> {
    const { namingStrategy } = this.migration.dataSource;
    const indexed = table.columns.filter((column) => column.indexed && !column.unique);
    const indexes = [...indexed.map(({ name }) => ({ columns: [name], unique: false })), ...table.indexes];
    for (const { columns, unique } of indexes) {
      const columnNames = [...columns];
      const name = unique
        ? namingStrategy.uniqueConstraintName(table.name, columnNames)
        : namingStrategy.indexName(table.name, columnNames);
      const index = new TableIndex({ name, columnNames, isUnique: unique });
      await this.runner.createIndex(await this.load(table.name), index);
    }
    for (const unique of table.columns.flatMap((column) => column.liveUnique ?? [])) {
      const current = await this.load(table.name);
      await this.dialect.addLiveUnique(this.migration, current, unique.columns, deleteDateOf(table, unique));
    }
    // Loading refreshes the runner's cache of tables, which the migration's own calls on it rely on.
    await this.load(table.name);
  }

  private async stateOf(name: string): Promise<TableState> {
    const table = await this.load(name);
    const path = escapePath(this.migration.dataSource, table.name);
    const rows: unknown[] = await this.runner.query(`SELECT 1 FROM ${path} LIMIT 1`);
    return { columns: table.columns.map((column) => column.name), hasRows: rows.length > 0 };
  }

  private async load(name: string): Promise<Table> {
    const table = await this.runner.getTable(name);
    if (!table) throw new ConfigurationError(this.origin, `there is no table "${name}".`);
    return table;
  }

  private columnOf(column: ColumnDefinition): TableColumn {
    return new TableColumn(columnOptions(column, this.dialect, this.migration.dataSource.driver));
  }
}

function foreignKeyOf({ name, reference }: ColumnDefinition): TableForeignKey | undefined {
  if (!reference) return undefined;
  return new TableForeignKey({
    columnNames: [name],
    referencedTableName: reference.table,
    referencedColumnNames: [reference.column],
    onDelete: reference.onDelete,
    onUpdate: reference.onUpdate,
  });
}
