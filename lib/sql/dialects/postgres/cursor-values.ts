import { OWN_FORM } from '../../../query/cursor';
import type { ColumnField } from '../../../resource/model';

// A cursor holds a value's text, which two settings can make inexact: `extra_float_digits` below 1
// rounds floats, and a `DateStyle` other than ISO writes zones as ambiguous abbreviations.

const EXACT_SETTINGS =
  "current_setting('extra_float_digits')::int > 0 AND current_setting('DateStyle') LIKE 'ISO%'";

/** Marks a float that is given by its bytes, in hexadecimal. */
const BYTES = `${OWN_FORM}float:`;

function dependsOnSettings(field: ColumnField | undefined): boolean {
  if (!field || field.virtual || field.column.entityMetadata.tableType === 'view') return true;
  return ['float', 'date', 'timestamp'].includes(field.codec.kind);
}

/** The SQL must compile whatever the expression's type: only a row has a binary form for all of them. */
export function cursorValue(field: ColumnField | undefined, sql: string): string {
  if (!dependsOnSettings(field)) return `(${sql})::text`;
  const isOneOf = (...types: string[]): string => `pg_typeof(${sql})::text IN ('${types.join("', '")}')`;
  const bytes = `encode(NULLIF(substring(record_send(ROW(${sql})) FROM 13), ''), 'hex')`;
  return (
    `(CASE WHEN ${EXACT_SETTINGS} THEN (${sql})::text ` +
    `WHEN ${isOneOf('real', 'double precision')} THEN chr(1) || 'float:' || ${bytes} ` +
    `WHEN ${isOneOf('date', 'timestamp with time zone', 'timestamp without time zone')} THEN to_json(${sql}) #>> '{}' ` +
    `ELSE (${sql})::text END)`
  );
}

export function fromCursor(value: unknown): unknown {
  if (typeof value !== 'string' || !value.startsWith(BYTES)) return value;
  const bytes = Buffer.from(value.slice(BYTES.length), 'hex');
  if (bytes.length === 4) return String(bytes.readFloatBE());
  return bytes.length === 8 ? String(bytes.readDoubleBE()) : value;
}
