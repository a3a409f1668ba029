import type { ColumnField } from '../../../resource/model';
import type { JsonPlace, Syntax } from '../syntax';
import { firstOfGroup, hasEnumType, jsonPath, LIKE_ESCAPE, likePattern, read } from '../standard';
import { calendar } from './calendar';
import { isSingle, isSpatial } from './columns';
import { SORTED_BYTES, sortingInFull } from './sort-length';
import { BY_INSTANT, instantOrText } from './timestamps';

// A sort looks at a value's first `max_sort_length` bytes and a comparison at all of it, so a cursor would
// lose rows. A statement raises that setting above what an index can hold, and longer values are cut.
const LONGEST_INDEXED = 768;

function sortedText(sql: string): string {
  return `LEFT(${sql}, 255)`;
}

function isCutForSorting({ codec, column }: ColumnField): boolean {
  if (column.isPrimary) return false;
  const length =
    /(text|blob)$/.test(String(column.type)) || (typeof column.type === 'function' && codec.kind === 'binary')
      ? Infinity
      : Number(column.length);
  return codec.kind === 'text' ? length > LONGEST_INDEXED : codec.kind === 'binary' && length > SORTED_BYTES;
}

// Only MariaDB reads such a comment. No expression may stand in one: a client that skips comments
// would miss its placeholders, and give their values to the ones that follow.
const IS_MARIADB = '0 /*M! + 1 */';

/** Steps in proportion to the text, as a linear engine would take. A row that needs more doesn't match. */
function stepLimit(text: string): string {
  return `IF(${IS_MARIADB}, CONCAT('(*LIMIT_MATCH=', 5000 + 50 * CHAR_LENGTH(${text}), ')'), '(?s)')`;
}

function json({ sql, keys, constant }: JsonPlace): string {
  return keys.length === 0 ? sql : `JSON_EXTRACT(${sql}, ${constant(jsonPath(keys))})`;
}

/** Compared with a string, an exact number would be rounded to a double first. */
function exact({ codec, column }: ColumnField, placeholder: string): string {
  // Without CONCAT, MySQL 8 takes a bound value for a signed one.
  if (column.type === 'bit') return `CAST(CONCAT(${placeholder}) AS UNSIGNED)`;
  if (codec.kind === 'bigint') return `CAST(${placeholder} AS DECIMAL(20))`;
  if (codec.kind !== 'decimal') return placeholder;
  const { precision, scale = 0 } = column;
  const places = Math.max(scale, Math.min(30, 65 - (precision ?? 10) + scale));
  return `CAST(${placeholder} AS DECIMAL(65, ${places}))`;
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

  read,
  write(field, placeholder) {
    const { srid, type } = field.column;
    if (!isSpatial(field.column)) return type === 'bit' ? exact(field, placeholder) : placeholder;
    // MariaDB makes NULL of a text that is no shape. The text itself is then refused by the column.
    return `COALESCE(ST_GeomFromText(${placeholder}${srid === undefined ? '' : `, ${Number(srid)}`}), ${placeholder})`;
  },
  comparable: (_, sql) => sql,
  operand: exact,
  // A FLOAT column's 0.1 is not the double 0.1.
  comparand: ({ column }, value) =>
    isSingle(column) && typeof value === 'number' ? Math.fround(value) : value,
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
    return isCutForSorting(field) ? sortedText(sql) : sql;
  },
  firstOfGroup,
  sorting(select, keys) {
    const long = keys.filter(({ field }) => !field || ['text', 'binary'].includes(field.codec.kind));
    return long.length > 0 ? select.replace(/^SELECT /, sortingInFull(long.length)) : select;
  },
  cursorValue(field, sql) {
    const kind = field?.codec.kind;
    if (kind === 'binary') return `HEX(${sql})`;
    if (field?.column.type === 'bit') return `CAST(CAST(${sql} AS UNSIGNED) AS CHAR)`;
    if (field?.column.type === 'timestamp') return instantOrText(sql);
    // A FLOAT is printed with six digits only.
    if (kind === 'float' || (field && hasEnumType(field))) return `(${sql} + 0e0)`;
    return kind === 'text' || kind === 'integer' || kind === 'enum' ? sql : `CAST(${sql} AS CHAR)`;
  },
  cursorOperand(field, value) {
    const placeholder = value((each) => each);
    if (field?.codec.kind !== 'binary') return field ? exact(field, placeholder) : placeholder;
    // An older cursor holds all of a long value.
    return isCutForSorting(field) ? sortedText(`UNHEX(${placeholder})`) : `UNHEX(${placeholder})`;
  },
  ownForm: (field) => (field?.column.type === 'timestamp' ? BY_INSTANT : undefined),

  calendar,
  clock: {
    isZoneless: () => true,
    at: (epochSeconds) => `FROM_UNIXTIME(${epochSeconds})`,
    zoneRemedy:
      "Set the TypeORM option \"timezone\" to the database's ('Z' for UTC), or start Node with TZ set to that zone.",
  },
};
