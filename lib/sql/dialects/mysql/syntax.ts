import type { ColumnField } from '../../../resource/model';
import type { JsonPlace, Syntax } from '../syntax';
import { firstOfGroup, hasEnumType, jsonPath, LIKE_ESCAPE, likePattern } from '../standard';

const LONGEST_INDEXED = 768;

/** A sort looks at a value's first 1,024 bytes and a comparison at all of it, so a cursor would lose rows. */
function sortedText(sql: string): string {
  return `LEFT(${sql}, 255)`;
}

function isLongText({ codec, column }: ColumnField): boolean {
  return (
    codec.kind === 'text' && (/text$/.test(String(column.type)) || Number(column.length) > LONGEST_INDEXED)
  );
}

// Only MariaDB reads such a comment. No expression may stand in one: a client that skips comments
// would miss its placeholders, and give their values to the ones that follow.
const IS_MARIADB = '0 /*M! + 1 */';

/** Steps in proportion to the text, as a linear engine would take. A row that needs more doesn't match. */
function stepLimit(text: string): string {
  return `IF(${IS_MARIADB}, CONCAT('(*LIMIT_MATCH=', 5000 + 50 * CHAR_LENGTH(${text}), ')'), '(?s)')`;
}

function isSpatial({ column }: ColumnField): boolean {
  return /^(geometry|point|linestring|polygon|multi\w+|geometrycollection)$/.test(String(column.type));
}

function json({ sql, keys, constant }: JsonPlace): string {
  return keys.length === 0 ? sql : `JSON_EXTRACT(${sql}, ${constant(jsonPath(keys))})`;
}

/** Compared with a string, an exact number would be rounded to a double first. */
function exact({ codec }: ColumnField, placeholder: string): string {
  if (codec.kind === 'bigint') return `CAST(${placeholder} AS DECIMAL(20))`;
  return codec.kind === 'decimal' ? `CAST(${placeholder} AS DECIMAL(65, 30))` : placeholder;
}

export const syntax: Syntax = {
  nullsAreLargest: false,
  hasNullsClause: false,
  comparesRows: false,
  countsWithPage: false,
  hashesExists: false,
  hasReturning: false,
  hasDefaultKeyword: true,
  generatesUuids: false,
  bindsArrays: false,
  locksNeedWriteAccess: false,
  readsSnapshot: true,
  maxParameters: 65_535,
  now: 'CURRENT_TIMESTAMP(6)',
  defaultRow: '() VALUES ()',
  noLimit: '18446744073709551615',
  placeholder: () => '?',
  lock: (lock) => (lock === 'share' ? ' LOCK IN SHARE MODE' : ' FOR UPDATE'),
  unlessPresent: (column) => ` ON DUPLICATE KEY UPDATE ${column} = ${column}`,

  read: (field, sql) => (isSpatial(field) ? `ST_AsText(${sql})` : sql),
  write(field, placeholder) {
    const { srid } = field.column;
    return isSpatial(field)
      ? `ST_GeomFromText(${placeholder}${srid === undefined ? '' : `, ${Number(srid)}`})`
      : placeholder;
  },
  comparable: (_, sql) => sql,
  // A FLOAT column's 0.1 is not the double 0.1.
  operand: (field, placeholder) =>
    field.column.type === 'float' ? `CAST(${placeholder} AS FLOAT)` : exact(field, placeholder),
  asText: ({ codec }, sql) =>
    codec.kind === 'text' || codec.kind === 'array' ? sql : `CAST(${sql} AS CHAR)`,

  like: (text, pattern, ignoreCase) =>
    ignoreCase
      ? `LOWER(${text}) LIKE LOWER(${pattern(likePattern)}) ${LIKE_ESCAPE}`
      : `${text} LIKE ${pattern(likePattern)} ${LIKE_ESCAPE}`,
  // MariaDB's engine backtracks, and counts its steps afresh at each starting point: hence the one
  // start. MySQL has `regexp_time_limit` instead.
  regex: (text, pattern, ignoreCase) =>
    `${text} REGEXP CONCAT(${stepLimit(text)}, ${pattern((value) => `(?s${ignoreCase ? '' : '-'}i)\\A.*?(?:${String(value)})`)})`,
  concat: (...parts) => `CONCAT(${parts.join(', ')})`,

  jsonText: (place) =>
    `(CASE WHEN JSON_TYPE(${json(place)}) <> 'NULL' THEN JSON_UNQUOTE(${json(place)}) END)`,
  sortedText,
  jsonNumber: (place) =>
    `(CASE WHEN JSON_TYPE(${json(place)}) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') THEN JSON_UNQUOTE(${json(place)}) + 0e0 END)`,
  jsonContains: (place, first, second) =>
    `(JSON_CONTAINS(${json(place)}, ${first()}) OR JSON_CONTAINS(${json(place)}, ${second()}))`,
  jsonHasKey: (place, key) =>
    `JSON_CONTAINS_PATH(${json(place)}, 'one', ${key((value) => `$.${JSON.stringify(value)}`)})`,

  hasEnumType,
  sortKey(field, sql, isColumn = false) {
    // An ENUM column sorts by position, and compares so with a number. In an expression it is text.
    if (hasEnumType(field)) return isColumn ? sql : `(${sql} + 0)`;
    return isLongText(field) ? sortedText(sql) : sql;
  },
  firstOfGroup,
  cursorValue(field, sql) {
    const kind = field?.codec.kind;
    if (kind === 'binary') return `HEX(${sql})`;
    // A FLOAT is printed with six digits only.
    if (kind === 'float' || (field && hasEnumType(field))) return `(${sql} + 0e0)`;
    return kind === 'text' || kind === 'integer' || kind === 'enum' ? sql : `CAST(${sql} AS CHAR)`;
  },
  cursorOperand(field, value) {
    const placeholder = value((each) => each);
    if (field?.codec.kind === 'binary') return `UNHEX(${placeholder})`;
    return field ? exact(field, placeholder) : placeholder;
  },
};
