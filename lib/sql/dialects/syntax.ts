import type { DataSource } from 'typeorm';
import type { Direction } from '../../query/query';
import type { ColumnField } from '../../resource/model';
import type { CalendarSyntax } from './calendar';

/** Makes a placeholder whose value is worked out, on each run, from a condition's value. */
export type Parameter = (convert: (value: unknown) => unknown) => string;

/** Makes a placeholder for a value that is the same on each run. */
export type Constant = (value: unknown) => string;

export const ANY_TEXT = Symbol('any text');
export const ANY_CHARACTER = Symbol('any character');

/** A LIKE pattern in pieces, so that users' text is never taken for a wildcard. */
export type Pattern = readonly (string | typeof ANY_TEXT | typeof ANY_CHARACTER)[];

/** `delete` also keeps new rows from referring to the row. */
export type Lock = 'delete' | 'update' | 'share';

/** A JSON column, and the keys to follow in it. */
export interface JsonPlace {
  readonly field: ColumnField;
  readonly sql: string;
  readonly keys: readonly string[];
  readonly constant: Constant;
}

/** The two sides of a cursor's comparison. */
export interface Comparison {
  key(sql: string): string;
  operand(value: Parameter): string;
}

/** The server's own clock, which fills columns in its own zone. */
export interface Clock {
  /** Whether a timestamp column reaches the driver without a zone. */
  isZoneless(field: ColumnField): boolean;
  /** An instant as such a column holds it. */
  at(epochSeconds: number): string;
  /** How to make the server and the process agree on the zone. */
  readonly zoneRemedy: string;
  /** How to make it write timestamps in a form that the driver reads, if it has other forms. */
  readonly styleRemedy?: string;
}

/** What it takes to trust the RETURNING of an UPDATE. `table` stands for the table's name as a value. */
export interface UpdateReturning {
  /** True unless a trigger may run once the row has been returned, or for a statement that changes no row. */
  hasNoLateTriggers(table: string): string;
  /** True if those triggers are all that can come between the statement and the row. */
  isOrdinaryTable(table: string): string;
  /** The length of these columns as text. */
  sizeOf(columns: readonly string[]): string;
}

/** How a database spells things. `sql` arguments are expressions; a `field` is absent for hand-written ones. */
export interface Syntax {
  /** Ascending, nulls come last. */
  readonly nullsAreLargest: boolean;
  readonly hasNullsClause: boolean;
  /** `(a, b) > (x, y)` uses an index. */
  readonly comparesRows: boolean;
  /** A subquery with a LIMIT keeps its order, and a scalar one runs only if a row needs its value. */
  readonly countsWithPage: boolean;
  /** The planner may run an EXISTS once for all rows. Elsewhere it does that only with an IN. */
  readonly hashesExists: boolean;
  readonly hasReturning: boolean;
  readonly updateReturning?: UpdateReturning;
  /** `DEFAULT` may stand for a value. */
  readonly hasDefaultKeyword: boolean;
  /** The table's own default fills a generated uuid. */
  readonly generatesUuids: boolean;
  /** A list is one parameter: `= ANY($1)`. */
  readonly bindsArrays: boolean;
  /** Even a shared lock takes the right to update the row. */
  readonly locksNeedWriteAccess: boolean;
  /** In a transaction, a read without a lock sees rows as they were at its first read. */
  readonly readsSnapshot: boolean;
  readonly maxParameters: number;
  readonly now: string;
  /** What follows the table in an INSERT without columns. */
  readonly defaultRow: string;
  /** Stands for LIMIT where only an OFFSET is wanted. */
  readonly noLimit: string;
  placeholder(position: number): string;
  lock(lock: Lock, alias: string): string;
  /** Ends an INSERT that skips rows whose key is taken. `column` is any of the table's, quoted. */
  unlessPresent(column: string): string;

  /** Selects a column without loss. */
  read(field: ColumnField, sql: string): string;
  write(field: ColumnField, placeholder: string): string;
  /** The two sides of a filter's comparison. */
  comparable(field: ColumnField, sql: string): string;
  operand(field: ColumnField, placeholder: string): string;
  /** A value for the driver in the form that `comparable` has, where that isn't the stored one. */
  comparand?(field: ColumnField, value: unknown): unknown;
  /** Where equal values may be stored in several ways: gives those of a value for the driver. */
  spellings?(field: ColumnField): ((value: unknown) => unknown[]) | undefined;
  /** For a match with a pattern. */
  asText(field: ColumnField, sql: string): string;
  /** The type to cast a column's values to in a bulk `unnest`, if it can take part in one. */
  arrayType?(field: ColumnField, dataSource: DataSource): string | undefined;

  like(text: string, pattern: (convert: (pattern: Pattern) => string) => string, ignoreCase: boolean): string;
  regex?(text: string, pattern: Parameter, ignoreCase: boolean): string;
  /** For a column with a native array type. */
  arrayContains?(sql: string, placeholder: string): string;
  arrayWithin?(sql: string, placeholder: string): string;
  arrayLength?(sql: string): string;
  concat(...parts: string[]): string;

  /** A scalar as text; NULL for JSON null and for a missing key. */
  jsonText(place: JsonPlace): string;
  /** As much of a text of any length as ORDER BY looks at. */
  sortedText(sql: string): string;
  /** NULL unless the value is a number. */
  jsonNumber(place: JsonPlace): string;
  /** Whether the value contains one of two JSON documents. */
  jsonContains(place: JsonPlace, first: () => string, second: () => string): string;
  jsonHasKey(place: JsonPlace, key: Parameter): string;

  /** Whether the column's type sorts an enum's members in the order of their declaration. */
  hasEnumType(field: ColumnField): boolean;
  /**
   * What ORDER BY and a cursor's comparison must both use, to agree.
   * @param isColumn The result stands alone, outside any subquery or function. Default: false.
   */
  sortKey(field: ColumnField, sql: string, isColumn?: boolean): string;
  /** An aggregate: the value that sorts first, of those that aren't null. */
  firstOfGroup(sql: string, direction: Direction): string;
  /** Makes a whole SELECT sort by all of each key, where the server's settings could cut one short. */
  sorting?(select: string, keys: readonly { readonly field?: ColumnField }[]): string;
  /** A sort key as a string or number that loses nothing. */
  cursorValue(field: ColumnField | undefined, sql: string): string;
  cursorOperand(field: ColumnField | undefined, value: Parameter): string;

  /** For a cursor's value in the dialect's own form, where that isn't compared as usual. */
  ownForm?(field: ColumnField | undefined): Comparison | undefined;
  readonly calendar: CalendarSyntax;
  /** Absent where the database keeps all timestamps in UTC. */
  readonly clock?: Clock;
}
