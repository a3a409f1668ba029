import type { Schema } from '../../../core/openapi/schema';
import type { Kind } from '../../../query/codecs/codec';

/** What a cell's text is turned into, so that its row reads as one of a JSON body. */
export type CellType =
  | 'text'
  | 'boolean'
  /** JSON numbers. */
  | 'integer'
  | 'float'
  /** Numbers that travel as text. */
  | 'bigint'
  | 'decimal'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'json'
  /** An array, an object or a value of no stated type: JSON or text, whichever the column takes. */
  | 'other'
  /** Passed on as it is, for the body's check to ignore or refuse. */
  | 'unread';

const FORMATS: Readonly<Record<string, CellType>> = {
  date: 'date',
  'date-time': 'timestamp',
  decimal: 'decimal',
};

/** @param kind Of the column, which a transformer or a DTO may give another type in bodies. */
export function cellTypeOf({ type, format = '' }: Schema, kind?: Kind): CellType {
  if (kind === 'json') return 'json';
  if (type === 'boolean' || type === 'integer') return type;
  if (type === 'number') return kind === 'integer' && format === '' ? 'integer' : 'float';
  if (type !== 'string') return 'other';
  const isTyped =
    kind === 'bigint' || kind === 'decimal' || kind === 'date' || kind === 'time' || kind === 'timestamp';
  return isTyped ? kind : (FORMATS[format] ?? 'text');
}
