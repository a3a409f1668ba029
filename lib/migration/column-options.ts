import type { Driver, TableColumnOptions } from 'typeorm';
import type { ColumnDefinition } from './definitions';
import type { SchemaDialect } from './dialects/dialect';

const DEFAULT_LENGTH = 255;

/** A column in one database's terms. */
export function columnOptions(
  column: ColumnDefinition,
  dialect: SchemaDialect,
  driver: Driver,
): TableColumnOptions {
  const kind = column.array && !dialect.arrayLiteral ? 'json' : column.kind;
  const counts = column.generated === 'increment';
  return {
    name: column.name,
    length: kind === 'string' ? String(column.length ?? DEFAULT_LENGTH) : undefined,
    precision: column.precision,
    scale: column.scale,
    ...dialect.types(driver)[kind],
    isArray: column.array && kind !== 'json',
    isPrimary: column.primary,
    isNullable: column.nullable,
    isUnique: column.unique,
    isGenerated: counts,
    generationStrategy: counts ? 'increment' : undefined,
    default: defaultSql(column, dialect),
    onUpdate: column.generated === 'updatedAt' ? dialect.onUpdate : undefined,
  };
}

function defaultSql(column: ColumnDefinition, dialect: SchemaDialect): string | undefined {
  const { default: value, generated, kind } = column;
  if (value == null) {
    if (generated === 'uuid') return dialect.newUuid;
    return generated === 'createdAt' || generated === 'updatedAt' ? dialect.now : undefined;
  }
  if (typeof value === 'function') return value();
  if (column.array && dialect.arrayLiteral && Array.isArray(value)) return dialect.arrayLiteral(value);
  if (kind === 'json' || kind === 'jsonb' || typeof value === 'object') {
    return dialect.longLiteral(JSON.stringify(value));
  }
  if (typeof value !== 'string') return String(value);
  return kind === 'text' ? dialect.longLiteral(value) : dialect.literal(value);
}
