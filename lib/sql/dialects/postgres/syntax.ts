import type { ColumnField } from '../../../resource/model';
import type { JsonPlace, Syntax } from '../syntax';
import { hasEnumType, LIKE_ESCAPE, likePattern, read } from '../standard';
import { calendar } from './calendar';
import { cursorValue, fromCursor } from './cursor-values';
import { updateReturning } from './update-returning';

// NO KEY UPDATE, the lock that an UPDATE takes, lets other rows go on referring to this one.
const LOCKS = { delete: 'UPDATE', update: 'NO KEY UPDATE', share: 'SHARE' };

const WITHOUT_EQUALITY = /^(xml|jsonpath|point|line|lseg|box|path|polygon|circle)$/;
/** These are all deterministic. */
const BUILT_IN_COLLATION =
  /^(default|C|POSIX|ucs_basic|unicode|pg_\w+|.*-x-icu|(C|[a-z]{2,3}_[A-Z]{2})([.@].*)?)$/;

function isSpatial({ column }: ColumnField): boolean {
  return column.type === 'geometry' || column.type === 'geography';
}

function json({ field, sql, keys, constant }: JsonPlace, operator = '#>'): string {
  const document = field.column.type === 'jsonb' ? sql : `${sql}::jsonb`;
  return keys.length === 0 && operator === '#>'
    ? document
    : `(${document} ${operator} ${constant(keys)}::text[])`;
}

export const syntax: Syntax = {
  nullsAreLargest: true,
  hasNullsClause: true,
  comparesRows: true,
  countsWithPage: true,
  hashesExists: true,
  hasReturning: true,
  updateReturning,
  hasDefaultKeyword: true,
  generatesUuids: true,
  bindsArrays: true,
  locksNeedWriteAccess: true,
  readsSnapshot: false,
  maxParameters: 65_535,
  now: 'CURRENT_TIMESTAMP',
  defaultRow: 'DEFAULT VALUES',
  noLimit: 'ALL',
  placeholder: (position) => `$${position}`,
  lock: (lock, alias) => ` FOR ${LOCKS[lock]} OF ${alias}`,
  unlessPresent: () => ' ON CONFLICT DO NOTHING',

  read,
  write(field, placeholder) {
    if (!isSpatial(field)) return placeholder;
    const shape = `ST_GeomFromGeoJSON(${placeholder})`;
    const { srid, type } = field.column;
    return `${srid === undefined ? shape : `ST_SetSRID(${shape}, ${Number(srid)})`}::${String(type)}`;
  },
  comparable({ column }, sql) {
    if (column.type === 'json') return `${sql}::jsonb${column.isArray ? '[]' : ''}`;
    return column.isArray && WITHOUT_EQUALITY.test(String(column.type)) ? `${sql}::text[]` : sql;
  },
  operand: (_, placeholder) => placeholder,
  asText({ column: { type, isArray, collation } }, sql) {
    // Text is cast too: a column that an entity calls a string may be a uuid or an enum in the table.
    const text = type === 'citext' && !isArray ? sql : `${sql}::text`;
    // Patterns don't work under a nondeterministic collation.
    return collation && !BUILT_IN_COLLATION.test(collation) ? `(${text} COLLATE "default")` : text;
  },
  arrayType(field, { driver }) {
    const { kind } = field.codec;
    if (kind === 'text' || field.column.type === 'simple-array') return 'text';
    return ['array', 'enum', 'literal', 'opaque'].includes(kind)
      ? undefined
      : driver.normalizeType(field.column);
  },

  like: (text, pattern, ignoreCase) =>
    `${text} ${ignoreCase ? 'ILIKE' : 'LIKE'} ${pattern(likePattern)} ${LIKE_ESCAPE}`,
  // PostgreSQL spells a word boundary \y; its \b is a backspace.
  regex: (text, pattern, ignoreCase) =>
    `${text} ${ignoreCase ? '~*' : '~'} ${pattern((value) => String(value).replace(/\\(.)/gs, (all, letter) => (letter === 'b' ? '\\y' : letter === 'B' ? '\\Y' : all)))}`,
  arrayContains: (sql, placeholder) => `${sql} @> ${placeholder}`,
  arrayWithin: (sql, placeholder) => `${sql} <@ ${placeholder}`,
  arrayLength: (sql) => `cardinality(${sql})`,
  concat: (...parts) => `(${parts.join(' || ')})`,

  jsonText: (place) => json(place, '#>>'),
  sortedText: (sql) => sql,
  jsonNumber: (place) =>
    `(CASE WHEN jsonb_typeof(${json(place)}) = 'number' THEN ${json(place, '#>>')}::numeric END)`,
  jsonContains: (place, first, second) =>
    `(${json(place)} @> ${first()}::jsonb OR ${json(place)} @> ${second()}::jsonb)`,
  // `?` alone also finds a string, in an array or by itself.
  jsonHasKey: (place, key) => `(${json(place)} ? ${key(String)} AND jsonb_typeof(${json(place)}) = 'object')`,

  hasEnumType,
  sortKey: (_, sql) => sql,
  // MIN takes no uuid, boolean or bytea.
  firstOfGroup: (sql, direction) => `(array_agg(${sql} ORDER BY ${sql} ${direction} NULLS LAST))[1]`,
  cursorValue,
  cursorOperand: (_, value) => value(fromCursor),

  calendar,
  clock: {
    isZoneless: ({ column }) => !/^timestamp(tz| with time zone)$/.test(String(column.type)),
    at: (epochSeconds) => `to_timestamp(${epochSeconds})::timestamp`,
    zoneRemedy:
      "Give such columns the type 'timestamptz', or start Node with TZ set to the database's time zone.",
    styleRemedy: "Add extra: { options: '-c DateStyle=ISO' } to the TypeORM options.",
  },
};
