import { ColumnBuilder } from './column-builder';
import type { ColumnDefinition, TableDefinition } from './definitions';

/** Describes a table's columns. Each database gets its own type for them. */
export class TableBuilder {
  constructor(protected readonly table: TableDefinition) {}

  /** An integer primary key that counts up. */
  increments(name = 'id'): ColumnBuilder {
    return this.add({ name, kind: 'integer', generated: 'increment', primary: true });
  }

  /** A UUID primary key that the database fills when an insert doesn't. */
  primaryUuid(name = 'id'): ColumnBuilder {
    return this.add({ name, kind: 'uuid', generated: 'uuid', primary: true });
  }

  string(name: string, length?: number): ColumnBuilder {
    return this.add({ name, kind: 'string', length });
  }

  /** An array on PostgreSQL, and JSON elsewhere. */
  strings(name: string, length?: number): ColumnBuilder {
    return this.add({ name, kind: 'string', length, array: true });
  }

  text(name: string): ColumnBuilder {
    return this.add({ name, kind: 'text' });
  }

  uuid(name: string): ColumnBuilder {
    return this.add({ name, kind: 'uuid' });
  }

  /** An array on PostgreSQL, and JSON elsewhere. */
  uuids(name: string): ColumnBuilder {
    return this.add({ name, kind: 'uuid', array: true });
  }

  integer(name: string): ColumnBuilder {
    return this.add({ name, kind: 'integer' });
  }

  /** An array on PostgreSQL, and JSON elsewhere. */
  integers(name: string): ColumnBuilder {
    return this.add({ name, kind: 'integer', array: true });
  }

  /** A number of `precision` digits, `scale` of them after the point. */
  decimal(name: string, precision = 10, scale = 2): ColumnBuilder {
    return this.add({ name, kind: 'decimal', precision, scale });
  }

  boolean(name: string): ColumnBuilder {
    return this.add({ name, kind: 'boolean' });
  }

  /** An instant, to the microsecond where the database has them. */
  timestamp(name: string): ColumnBuilder {
    return this.add({ name, kind: 'timestamp' });
  }

  json(name: string): ColumnBuilder {
    return this.add({ name, kind: 'json' });
  }

  /** `jsonb` on PostgreSQL, and the same as `json` elsewhere. */
  jsonb(name: string): ColumnBuilder {
    return this.add({ name, kind: 'jsonb' });
  }

  /** The column for `@CreateDateColumn()`. */
  createdAt(name = 'createdAt'): ColumnBuilder {
    return this.add({ name, kind: 'timestamp', generated: 'createdAt' });
  }

  /** The column for `@UpdateDateColumn()`. */
  updatedAt(name = 'updatedAt'): ColumnBuilder {
    return this.add({ name, kind: 'timestamp', generated: 'updatedAt' });
  }

  /** The column for `@DeleteDateColumn()`. */
  deletedAt(name = 'deletedAt'): ColumnBuilder {
    return this.add({ name, kind: 'timestamp', nullable: true, marksDeletion: true });
  }

  /** `createdAt` and `updatedAt`. */
  baseTime(): void {
    this.createdAt();
    this.updatedAt();
  }

  /** An index on several columns, or on one that exists already. */
  index(...columns: [string, ...string[]]): void {
    this.table.indexes.push({ columns, unique: false });
  }

  /** A unique index on several columns, or on one that exists already. */
  unique(...columns: [string, ...string[]]): void {
    this.table.indexes.push({ columns, unique: true });
  }

  private add(column: ColumnDefinition): ColumnBuilder {
    this.table.columns.push(column);
    return new ColumnBuilder(column);
  }
}

/** Adds columns to a table that exists, and drops them. */
export class AlterTableBuilder extends TableBuilder {
  /** Drops columns with their indexes and foreign keys, before any column is added. */
  dropColumn(...names: [string, ...string[]]): void {
    this.table.dropped.push(...names);
  }
}
