/** The portable kinds of column that a migration can make. */
export type ColumnKind =
  'string' | 'text' | 'uuid' | 'integer' | 'decimal' | 'boolean' | 'timestamp' | 'json' | 'jsonb';

/** What the database does to a row when the row that it refers to is deleted or changes its key. */
export type ReferentialAction = 'CASCADE' | 'SET NULL' | 'RESTRICT' | 'NO ACTION';

/** A value, which is quoted for you, or a function that returns SQL. */
export type DefaultValue =
  string | number | boolean | null | readonly unknown[] | Record<string, unknown> | (() => string);

/** The foreign key of a column that a migration makes. */
export interface Reference {
  readonly table: string;
  readonly column: string;
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

/** Columns that are unique among the rows that aren't soft-deleted. */
export interface LiveUnique {
  readonly columns: readonly string[];
  readonly deletedAt?: string;
}

/** A column as a migration describes it, in no database's terms. */
export interface ColumnDefinition {
  readonly name: string;
  readonly kind: ColumnKind;
  readonly array?: boolean;
  readonly precision?: number;
  readonly scale?: number;
  /** How the database fills the column by itself. */
  readonly generated?: 'increment' | 'uuid' | 'createdAt' | 'updatedAt';
  readonly marksDeletion?: boolean;
  length?: number;
  primary?: boolean;
  nullable?: boolean;
  unique?: boolean;
  indexed?: boolean;
  default?: DefaultValue;
  reference?: Reference;
  liveUnique?: LiveUnique;
}

/** An index that a migration makes. */
export interface IndexDefinition {
  readonly columns: readonly string[];
  readonly unique: boolean;
}

/** What one call of `create` or `alter` asks for. */
export interface TableDefinition {
  readonly name: string;
  readonly columns: ColumnDefinition[];
  readonly indexes: IndexDefinition[];
  readonly dropped: string[];
}

/** The column whose null marks a row as live, for `uniqueAmongLive`. */
export function deleteDateOf(table: TableDefinition, unique: LiveUnique): string {
  return unique.deletedAt ?? table.columns.find((column) => column.marksDeletion)?.name ?? 'deletedAt';
}
