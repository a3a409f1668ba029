import type { DataSource, QueryRunner } from 'typeorm';
import type { ColumnField, DatabaseTraits } from '../../resource/model';

/** A row as the driver gives it, by position. */
export type Row = readonly unknown[];

export interface Result {
  readonly rows: readonly Row[];
  readonly affected: number;
  /** The first key that an INSERT generated, where there is no RETURNING. */
  readonly insertId?: number | string;
}

export interface BoundStatement {
  readonly text: string;
  readonly values: readonly unknown[];
  /** Set for a statement that will run again. It is the same for the same text in any process. */
  readonly name?: string;
  /** Where all the values are arrays: the type that each one's items are cast to. */
  readonly itemTypes?: readonly (string | undefined)[];
}

/** Makes a placeholder whose value is worked out, on each run, from a condition's value. */
export type Parameter = (convert: (value: unknown) => unknown) => string;

/** Makes a placeholder for a value that is the same on each run. */
export type Constant = (value: unknown) => string;

export const ANY_TEXT = Symbol('any text');
export const ANY_CHARACTER = Symbol('any character');

/** A LIKE pattern in pieces, so that users' text is never taken for a wildcard. */
export type Pattern = readonly (string | typeof ANY_TEXT | typeof ANY_CHARACTER)[];

export type Lock = 'update' | 'share';

/** A JSON column, and the keys to follow in it. */
export interface JsonPlace {
  readonly field: ColumnField;
  readonly sql: string;
  readonly keys: readonly string[];
  readonly constant: Constant;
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
  readonly hasReturning: boolean;
  /** `DEFAULT` may stand for a value. */
  readonly hasDefaultKeyword: boolean;
  /** The table's own default fills a generated uuid. */
  readonly generatesUuids: boolean;
  /** A list is one parameter: `= ANY($1)`. */
  readonly bindsArrays: boolean;
  readonly maxParameters: number;
  readonly now: string;
  /** What follows the table in an INSERT without columns. */
  readonly defaultRow: string;
  /** Stands for LIMIT where only an OFFSET is wanted. */
  readonly noLimit: string;
  placeholder(position: number): string;
  lock(lock: Lock, alias: string): string;

  /** Selects a column without loss. */
  read(field: ColumnField, sql: string): string;
  write(field: ColumnField, placeholder: string): string;
  /** The two sides of a filter's comparison. */
  comparable(field: ColumnField, sql: string): string;
  operand(field: ColumnField, placeholder: string): string;
  asText(field: ColumnField, sql: string): string;
  /** The type to cast a column's values to in a bulk `unnest`, if it can take part in one. */
  arrayType?(field: ColumnField, dataSource: DataSource): string | undefined;

  like(text: string, pattern: (convert: (pattern: Pattern) => string) => string, ignoreCase: boolean): string;
  regex?(text: string, pattern: Parameter, ignoreCase: boolean): string;
  /** For a column with a native array type. */
  arrayContains?(sql: string, placeholder: string): string;
  arrayWithin?(sql: string, placeholder: string): string;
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
  /** A sort key as a string or number that loses nothing. */
  cursorValue(field: ColumnField | undefined, sql: string): string;
  cursorOperand(field: ColumnField | undefined, value: Parameter): string;
}

/** A driver's error, in terms that hold for every database. */
export interface Failure {
  readonly kind:
    | 'duplicate'
    | 'foreignKey'
    | 'notNull'
    | 'check'
    /** A value that the database can't parse or store. */
    | 'value'
    /** A value of another type than its column's. */
    | 'type'
    /** A deadlock or a serialisation failure. */
    | 'conflict'
    | 'unavailable';
  readonly constraint?: string;
  /** By their names in the table. */
  readonly columns?: readonly string[];
}

/** How a database's driver is spoken to. One is made for each data source. */
export interface Driver {
  /** Every caller gets the same connection, so transactions must take turns. */
  readonly sharesConnection: boolean;
  /** A failed statement dooms its transaction, whose COMMIT then rolls back without a word. */
  readonly failureAbortsTransaction: boolean;
  /** Whether `execute` goes through `runner.query`, which logs by itself. */
  readonly logsItself: boolean;
  execute(runner: QueryRunner, connection: unknown, statement: BoundStatement): Promise<Result>;
  /** Learns what `cancel` must know of a connection, while that is still free to be asked. */
  beforeCancellable?(connection: unknown): void;
  /** Stops the statement that runs on a connection. Resolves once the request can't reach a later one. */
  cancel?(connection: unknown): Promise<void>;
  /** Closes a connection that mustn't go back to the pool. */
  discard?(connection: unknown): void;
  /** The planner's guess at how many rows a SELECT gives. */
  estimate?(select: BoundStatement, run: (statement: BoundStatement) => Promise<Result>): Promise<number>;
  /** The keys of a multi-row INSERT, where there is no RETURNING. */
  generatedKeys?(result: Result, run: (statement: BoundStatement) => Promise<Result>): Promise<bigint[]>;
}

export interface Dialect {
  readonly traits: DatabaseTraits;
  readonly syntax: Syntax;
  /** Whether a foreign key's failure says which one it was. */
  readonly namesForeignKeys: boolean;
  /** Whether an index can leave rows out. Where it can't, TypeORM drops an index's `where` without a word. */
  readonly hasPartialIndexes: boolean;
  createDriver(dataSource: DataSource): Driver;
  failureOf(driverError: unknown): Failure | undefined;
}
