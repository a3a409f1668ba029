import type { ColumnField, Include, Resource, Selection } from '../../resource/model';
import type { Row } from '../dialects/dialect';

const LONGEST_SMALL = 2000;
/** Keys that are equal in the database only when they are equal here. */
const EXACT_KINDS = ['integer', 'bigint', 'uuid'];

function mayBeLarge({ codec, column }: ColumnField): boolean {
  if (column.length) return !(Number(column.length) <= LONGEST_SMALL);
  return ['json', 'binary', 'array'].includes(codec.kind) || /^(medium|long)?text$/.test(String(column.type));
}

function holdsLargeColumns(
  resource: Resource,
  { fields = resource.loadedFields, includes }: Selection,
): boolean {
  return (
    fields.some(mayBeLarge) ||
    includes.some(
      ({ relation, selection }) => !relation.many && holdsLargeColumns(relation.target, selection),
    )
  );
}

/**
 * Whether a to-one relation of included rows is better read by a query of its own. A join would make the
 * database sort and send a long text once for each of up to `maxIncludedRows` rows.
 */
export function isLargeParent({ relation, selection }: Include): boolean {
  return (
    relation.metadata.isManyToOne &&
    relation.ownFields.every(({ codec }) => EXACT_KINDS.includes(codec.kind)) &&
    holdsLargeColumns(relation.target, selection)
  );
}

function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  // Parsed JSON, of any realm. Dates and buffers stay as they are.
  const prototype: unknown = typeof value === 'object' && value !== null && Object.getPrototypeOf(value);
  if (!prototype || Object.getPrototypeOf(prototype) !== null) return value;
  return Object.fromEntries(Object.entries(value as object).map(([key, each]) => [key, copyOf(each)]));
}

/** Shares the row's texts, and none of its JSON. */
export function copyOfRow(row: Row): Row {
  return row.map(copyOf);
}
