import type {
  DataSource,
  Driver,
  QueryRunner,
  Table,
  TableColumn,
  TableColumnOptions,
  TableForeignKey,
} from 'typeorm';
import type { ColumnKind } from '../definitions';

/** The migration step that is running. */
export interface RunningMigration {
  readonly runner: QueryRunner;
  readonly dataSource: DataSource;
  /** Names the step in errors. */
  readonly origin: string;
  /** A table as it is now. */
  load(name: string): Promise<Table>;
}

/** All that differs between databases in a migration. */
export interface SchemaDialect {
  types(driver: Driver): Record<ColumnKind, Pick<TableColumnOptions, 'type' | 'length' | 'precision'>>;
  readonly now: string;
  readonly newUuid: string;
  /** What an update date is set to on each update, where the database can do that. */
  readonly onUpdate?: string;
  literal(text: string): string;
  /** A literal as the default of a text or JSON column. */
  longLiteral(text: string): string;
  /** Absent where the database has no arrays. */
  readonly arrayLiteral?: (values: readonly unknown[]) => string;
  addColumn(
    migration: RunningMigration,
    table: Table,
    column: TableColumn,
    key?: TableForeignKey,
  ): Promise<void>;
  dropColumn(migration: RunningMigration, table: Table, name: string): Promise<void>;
  addLiveUnique(
    migration: RunningMigration,
    table: Table,
    columns: readonly string[],
    deletedAt: string,
  ): Promise<void>;
  dropTable(migration: RunningMigration, table: Table): Promise<void>;
}
