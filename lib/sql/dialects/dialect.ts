import type { DataSource, QueryRunner } from 'typeorm';
import type { DatabaseTraits } from '../../resource/model';
import type { Failure } from './failure';
import type { Gate } from './gate';
import type { Syntax } from './syntax';
import type { TransactionSql } from './transaction-sql';

/** A row as the driver gives it, by position. */
export type Row = readonly unknown[];

export interface Result {
  readonly rows: readonly Row[];
  readonly affected: number;
  /** The first key that an INSERT generated, where there is no RETURNING. */
  readonly insertId?: number | string;
}

/** A column as the database's catalogue names it. There is one such object for each. */
export interface TableColumn {
  /** Quoted, with its schema if it has one. */
  readonly table: string;
  readonly name: string;
}

/** A statement's value, or list of values, that a column must equal. */
export interface Comparand {
  /** Its place among the statement's values. */
  readonly at: number;
  readonly column: TableColumn;
}

export interface BoundStatement {
  readonly text: string;
  readonly values: readonly unknown[];
  /** The resource's `preparedStatements`, where the statement knows it. */
  readonly prepare?: boolean;
  /** Set for a statement that will run again. It is the same for the same text in any process. */
  readonly name?: string;
  /** The values on which the best plan depends. Absent when only a planner can tell which plan suits them. */
  readonly comparands?: readonly Comparand[];
  /** Has so many conditions or subqueries that compiling them would take longer than running them. */
  readonly intricate?: boolean;
  /** For a SELECT. Called each time that it is sent, for the gate of that run's rows. */
  readonly openGate?: () => Gate;
  /** Where all the values are arrays: the type that each one's items are cast to. */
  readonly itemTypes?: readonly (string | undefined)[];
}

/** How a database's driver is spoken to. One is made for each data source. */
export interface Driver {
  /** Every caller gets the same connection, so transactions must take turns. */
  readonly sharesConnection: boolean;
  /** The driver may stop waiting for a statement that the server goes on with, and would commit. Default: false. */
  readonly abandonsStatements?: boolean;
  /** A failed statement dooms its transaction, whose COMMIT then rolls back without a word. */
  readonly failureAbortsTransaction: boolean;
  /** Whether `execute` goes through `runner.query`, which logs by itself. A statement with a gate never does. */
  readonly logsItself: boolean;
  /** Deferred constraints, roles and local settings, where the database has them. */
  readonly transactionSql?: TransactionSql;
  execute(runner: QueryRunner, connection: unknown, statement: BoundStatement): Promise<Result>;
  /** Runs TypeORM's own statements on `runner` so that their values stay values, where they might not. */
  throughTypeOrm?<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T>;
  /** What the start should say of this driver and server. */
  warnings?(connection: unknown): Promise<string[]>;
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
