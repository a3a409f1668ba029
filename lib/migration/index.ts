export { BaseMigration } from './base-migration';
export type { ColumnBuilder, LiveUniqueOptions } from './column-builder';
export type { DefaultValue, ReferentialAction } from './definitions';
export type { AlterTableBuilder, TableBuilder } from './table-builder';

// The types that the signatures above name.
export type {
  ColumnDefinition,
  ColumnKind,
  IndexDefinition,
  LiveUnique,
  Reference,
  TableDefinition,
} from './definitions';
export type { SchemaEditor } from './schema-editor';
