import { casesOf } from '../../../query/letter-case';
import type { ColumnField } from '../../../resource/model';
import { ANY_CHARACTER, ANY_TEXT, type JsonPlace, type Pattern, type Syntax } from '../syntax';
import { firstOfGroup, jsonPath, read } from '../standard';
import { calendar } from './calendar';
import { largeAsText } from './columns';
import { comparableText, comparableTimestamp } from './timestamps';

/** TypeORM 1 stores `jsonb` in SQLite's binary form. */
function isBinaryJson({ column }: ColumnField): boolean {
  return column.type === 'jsonb';
}

function call(name: string, { sql, keys, constant }: JsonPlace): string {
  return `${name}(${sql}, ${constant(jsonPath(keys))})`;
}

function exact(field: ColumnField | undefined, placeholder: string): string {
  return field?.codec.kind === 'bigint' || field?.codec.kind === 'decimal'
    ? `CAST(${placeholder} AS NUMERIC)`
    : placeholder;
}

/** LIKE folds the case of ASCII only, and always. GLOB never does, but takes both cases of any letter. */
function globPattern(pattern: Pattern, ignoreCase: boolean): string {
  const literal = (character: string): string => {
    const forms = ignoreCase ? casesOf(character) : [character];
    return forms.length > 1 || '*?['.includes(character) ? `[${forms.join('')}]` : character;
  };
  return pattern
    .map((part) => (part === ANY_TEXT ? '*' : part === ANY_CHARACTER ? '?' : [...part].map(literal).join('')))
    .join('');
}

export const syntax: Syntax = {
  nullsAreLargest: false,
  hasNullsClause: true,
  comparesRows: true,
  countsWithPage: false,
  hashesExists: false,
  hasReturning: true,
  hasDefaultKeyword: false,
  generatesUuids: false,
  bindsArrays: false,
  locksNeedWriteAccess: false,
  readsSnapshot: false,
  maxParameters: 32_766,
  now: "strftime('%Y-%m-%d %H:%M:%f', 'now')",
  defaultRow: 'DEFAULT VALUES',
  noLimit: '-1',
  placeholder: () => '?',
  // Transactions take turns, so nothing else runs while one is open.
  lock: () => '',
  unlessPresent: () => ' ON CONFLICT DO NOTHING',

  read,
  write: (field, placeholder) => (isBinaryJson(field) ? `jsonb(${placeholder})` : placeholder),
  comparable: ({ codec }, sql) => (codec.kind === 'timestamp' ? comparableTimestamp(sql) : sql),
  operand: exact,
  comparand: ({ codec }, value) => (codec.kind === 'timestamp' ? comparableText(value) : value),
  // A uuid is mere text here, and some programs write it in capitals.
  spellings: ({ codec }) =>
    codec.kind === 'uuid'
      ? (value) => [value, typeof value === 'string' ? value.toUpperCase() : value]
      : undefined,
  asText: (field, sql) => (isBinaryJson(field) ? `json(${sql})` : sql),

  like: (text, pattern, ignoreCase) => `${text} GLOB ${pattern((parts) => globPattern(parts, ignoreCase))}`,
  concat: (...parts) => `(${parts.join(' || ')})`,

  jsonText: (place) =>
    `(CASE ${call('json_type', place)} WHEN 'true' THEN 'true' WHEN 'false' THEN 'false' ELSE CAST(${call('json_extract', place)} AS TEXT) END)`,
  sortedText: (sql) => sql,
  jsonNumber: (place) =>
    `(CASE WHEN ${call('json_type', place)} IN ('integer', 'real') THEN ${call('json_extract', place)} + 0.0 END)`,
  jsonContains(place, first, second) {
    // Each wanted member must be there, under the same key if it has one.
    const holds = (document: string): string =>
      `NOT EXISTS (SELECT 1 FROM json_each(${document}) wanted WHERE NOT EXISTS (SELECT 1 FROM ${call('json_each', place)} held ` +
      `WHERE held.type = wanted.type AND held.value IS wanted.value AND typeof(held.key) = typeof(wanted.key) ` +
      `AND (typeof(held.key) = 'integer' OR held.key = wanted.key)))`;
    return `(CASE WHEN ${call('json_type', place)} IS NOT NULL THEN ${holds(first())} OR ${holds(second())} END)`;
  },
  jsonHasKey: (place, key) =>
    `(CASE WHEN ${call('json_type', place)} IS NOT NULL THEN EXISTS (SELECT 1 FROM ${call('json_each', place)} held WHERE held.key = ${key(String)}) END)`,

  hasEnumType: () => false,
  sortKey: (_, sql) => sql,
  firstOfGroup,
  cursorValue(field, sql) {
    const kind = field?.codec.kind;
    if (kind === 'binary') return `(CASE WHEN ${sql} IS NOT NULL THEN hex(${sql}) END)`;
    if (kind === 'bigint') return `CAST(${sql} AS TEXT)`;
    // JSON has no infinity.
    if (kind === 'float')
      return `(CASE ${sql} WHEN 9e999 THEN '9e999' WHEN -9e999 THEN '-9e999' ELSE ${sql} END)`;
    return kind === 'integer' || kind === 'decimal' ? largeAsText(sql) : sql;
  },
  cursorOperand(field, value) {
    const kind = field?.codec.kind;
    if (kind === 'binary') return value((each) => Buffer.from(String(each), 'hex'));
    if (kind === 'float') return value((each) => (/^-?9e999$/.test(String(each)) ? Number(each) : each));
    return exact(
      field,
      value((each) => each),
    );
  },

  calendar,
};
