export { BaseMigration } from './base-migration';
export type { ColumnBuilder, LiveUniqueOptions } from './column-builder';
export type { DefaultValue, ReferentialAction } from './definitions';
export type { AlterTableBuilder, TableBuilder } from './table-builder';
