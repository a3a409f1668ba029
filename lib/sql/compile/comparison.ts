import { widest } from '../../query/path';
import type { Test } from '../../query/predicate';
import type { ColumnField, EntityRelation } from '../../resource/model';
import {
  ANY_CHARACTER,
  ANY_TEXT,
  type JsonPlace,
  type Parameter,
  type Pattern,
  type Syntax,
} from '../dialects/syntax';
import { eachValue, valueAt, type Writer } from './writer';

export type FieldTest = Test<ColumnField, EntityRelation>;

const SYMBOLS: Readonly<Record<string, string>> = { $eq: '=', $gt: '>', $gte: '>=', $lt: '<', $lte: '<=' };

const PATTERNS: Readonly<Record<string, (text: string) => Pattern>> = {
  $ilike: (text) => [ANY_TEXT, text, ANY_TEXT],
  $sw: (text) => [text, ANY_TEXT],
  $ew: (text) => [ANY_TEXT, text],
  // The application's own pattern, from `Like()`.
  $like: (text) =>
    [...text.matchAll(/\\?./gsu)].map(([part]) =>
      part === '%' ? ANY_TEXT : part === '_' ? ANY_CHARACTER : part.replace(/^\\(?=.)/s, ''),
    ),
};

const JSON_LITERAL = /^(true|false|-?(0|[1-9]\d{0,20})(\.\d{1,20})?)$/;

/** `$contains:1` finds the number as well as the text; an object is the application's own document. */
function asJsonText(value: unknown): string {
  return JSON.stringify(typeof value === 'string' ? [value] : value);
}

function asJsonLiteral(value: unknown): string {
  return typeof value === 'string' && JSON_LITERAL.test(value) ? `[${value}]` : asJsonText(value);
}

function like(writer: Writer, test: FieldTest, text: string, toPattern: (text: string) => Pattern): string {
  const pattern = (convert: (pattern: Pattern) => string): string =>
    writer.parameter(test, valueAt(0, patternOf(toPattern, convert)));
  return writer.syntax.like(text, pattern, test.ignoreCase ?? false);
}

function patternOf(
  toPattern: (text: string) => Pattern,
  convert: (pattern: Pattern) => string,
): (value: unknown) => string {
  return (value) => convert(toPattern(String(value)));
}

function asList({ toDatabase }: ColumnField): (element: unknown) => unknown {
  return (element) => toDatabase([element]);
}

function betweenCommas(item: string): Pattern {
  return [ANY_TEXT, `,${item},`, ANY_TEXT];
}

function arrayContains(writer: Writer, test: FieldTest, field: ColumnField, sql: string): string {
  const { syntax } = writer;
  if (field.column.isArray && syntax.arrayContains) {
    return syntax.arrayContains(
      syntax.comparable(field, sql),
      writer.parameter(test, valueAt(0, asList(field))),
    );
  }
  return like(writer, test, syntax.concat("','", sql, "','"), betweenCommas);
}

function compare(
  writer: Writer,
  test: FieldTest,
  sql: string,
  operand: (placeholder: string) => string,
  convert: (value: unknown) => unknown,
): string {
  const value = (index: number): string => operand(writer.parameter(test, valueAt(index, convert)));
  if (test.operator === '$btw') return `${sql} BETWEEN ${value(0)} AND ${value(1)}`;
  if (test.operator !== '$in') {
    return test.ignoreCase
      ? `LOWER(${sql}) ${SYMBOLS[test.operator]} LOWER(${value(0)})`
      : `${sql} ${SYMBOLS[test.operator]} ${value(0)}`;
  }
  if (test.values.length === 0) return '1 = 0';
  if (!test.ignoreCase) return writer.inList(sql, test, eachValue(convert), operand('?'));
  return writer.syntax.bindsArrays
    ? `LOWER(${sql}) IN (SELECT LOWER(item) FROM unnest(${writer.parameter(test, eachValue(convert))}::text[]) item)`
    : writer.inList(`LOWER(${sql})`, test, eachValue(convert), 'LOWER(?)');
}

function comparandOf(syntax: Syntax, field: ColumnField): (value: unknown) => unknown {
  const { toDatabase } = field;
  return syntax.comparand ? (value) => syntax.comparand?.(field, toDatabase(value)) : toDatabase;
}

function inEachSpelling(
  convert: (value: unknown) => unknown,
  spellings: (value: unknown) => unknown[],
): (values: readonly unknown[]) => unknown[] {
  return (values) => values.flatMap((value) => spellings(convert(value)));
}

function compareColumn(writer: Writer, test: FieldTest, field: ColumnField, column: string): string {
  const { syntax } = writer;
  const [sql, convert] = [syntax.comparable(field, column), comparandOf(syntax, field)];
  const isEquality = (test.operator === '$eq' || test.operator === '$in') && !test.ignoreCase;
  const spellings = isEquality && test.values.length > 0 ? syntax.spellings?.(field) : undefined;
  if (spellings) return writer.inList(sql, test, inEachSpelling(convert, spellings));
  return compare(writer, test, sql, (placeholder) => syntax.operand(field, placeholder), convert);
}

function unchanged<T>(value: T): T {
  return value;
}

/** The SQL of a test, given the SQL of the column that it is about. */
export function writeTest(writer: Writer, test: FieldTest, column: string): string {
  const { syntax } = writer;
  const { operator } = test;
  const { field, json } = widest(test.paths);
  const place: JsonPlace = { field, sql: column, keys: json ?? [], constant: writer.constant };
  const first: Parameter = (convert) => writer.parameter(test, valueAt(0, convert));
  const text = (): string => (json ? syntax.jsonText(place) : syntax.asText(field, column));

  if (operator === '$null') return `${json ? text() : column} IS NULL`;
  if (operator in PATTERNS) return like(writer, test, text(), PATTERNS[operator]);
  if (operator === '$hasKey') return syntax.jsonHasKey(place, first);
  if (operator === '$contains') {
    if (field.codec.kind !== 'json') return arrayContains(writer, test, field, column);
    return syntax.jsonContains(
      place,
      () => first(asJsonText),
      () => first(asJsonLiteral),
    );
  }
  if (operator === '$regex' || operator === '$within') {
    const sql =
      operator === '$regex'
        ? syntax.regex?.(text(), first, test.ignoreCase ?? false)
        : syntax.arrayWithin?.(syntax.comparable(field, column), first(field.toDatabase));
    if (sql === undefined)
      throw new TypeError(`This database can't evaluate ${operator} on "${field.name}".`);
    return sql;
  }
  if (json)
    return compare(
      writer,
      test,
      typeof test.values[0] === 'number' ? syntax.jsonNumber(place) : text(),
      unchanged,
      unchanged,
    );
  return compareColumn(writer, test, field, column);
}
