import type { ColumnField } from '../../../resource/model';
import { ANY_CHARACTER, ANY_TEXT, type JsonPlace, type Pattern, type Syntax } from '../syntax';
import { firstOfGroup, jsonPath } from '../standard';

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
    const cases = ignoreCase ? [character, character.toLowerCase(), character.toUpperCase()] : [character];
    const forms = [...new Set(cases)].filter((form) => [...form].length === 1);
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

  read(field, sql) {
    if (field.codec.kind === 'bigint') return `CAST(${sql} AS TEXT)`;
    return isBinaryJson(field) ? `json(${sql})` : sql;
  },
  write: (field, placeholder) => (isBinaryJson(field) ? `jsonb(${placeholder})` : placeholder),
  // Timestamps are text: TypeORM writes milliseconds, and a column's default doesn't.
  comparable: ({ codec }, sql) =>
    codec.kind === 'timestamp' ? `strftime('%Y-%m-%d %H:%M:%f', ${sql})` : sql,
  operand: exact,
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
    if (field?.codec.kind === 'binary') return `(CASE WHEN ${sql} IS NOT NULL THEN hex(${sql}) END)`;
    return field?.codec.kind === 'bigint' ? `CAST(${sql} AS TEXT)` : sql;
  },
  cursorOperand: (field, value) =>
    field?.codec.kind === 'binary'
      ? value((each) => Buffer.from(String(each), 'hex'))
      : exact(
          field,
          value((each) => each),
        ),
};
