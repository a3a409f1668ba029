import type { DataSource, QueryRunner } from 'typeorm';
import type { BoundStatement, Driver, Result, Row, TableColumn } from '../dialect';
import { type Backend, cancelBackend } from './cancel';
import { gatedQuery } from './gated';
import { cancelNative, isNative, queryNative } from './native';
import { type TypeParsers, withExactValues } from './parsers';
import { ColumnStatistics } from './statistics';
import { binaryTextArray } from './text-array';
import { transactionSql } from './transaction-sql';
import { withoutJit } from './without-jit';

type Callback = (error: Error | null, result: { rows: Row[]; rowCount: number | null }) => void;

interface Client extends Backend, TypeParsers {
  query(config: object, callback: Callback): void;
  end(): Promise<void>;
}

/** Clients choose the shapes of queries, so what a connection keeps prepared needs a bound. */
const PREPARED_PER_CONNECTION = 100;

// A transaction pooler hands each statement to any server: the name is missing there, or taken.
const BEHIND_POOLER = /^(26000|42P05)$/;
// After a migration, a statement's result or parameter types may no longer be the table's.
const MAYBE_STALE = /^(0A000|42804|42883|22003|22P02)$/;

const CLOSED_BY_CLIENT = 'Connection terminated';

function valuesFor(client: Client, { values, itemTypes }: BoundStatement): readonly unknown[] {
  // `pg-native` has no connection of its own, and sends every value as text.
  if (!itemTypes || !client.connection) return values;
  return values.map((value, at) => (itemTypes[at] === 'text' ? binaryTextArray(value as unknown[]) : value));
}

function discard(client: Client): void {
  // `end` tells the pool at once; `destroy` doesn't wait for a server that may not answer.
  client.end().catch(() => {});
  client.connection?.stream.destroy();
}

function send(client: Client, statement: BoundStatement, name?: string): Promise<Result> {
  const [text, values] = [statement.text, valuesFor(client, statement)];
  const config = { text, values, name, rowMode: 'array', types: withExactValues(client) };
  return new Promise((resolve, reject) => {
    const settle: Callback = (error, result) => {
      if (!error) return resolve({ rows: result.rows, affected: result.rowCount ?? 0 });
      // At shutdown the pool closes busy connections, which the server notices only after the statement.
      if (error.message === CLOSED_BY_CLIENT && !isNative(client)) cancelBackend(client).catch(() => {});
      reject(error);
    };
    // libpq gathers every row before it shows one, so they are measured afterwards.
    if (isNative(client)) return queryNative(client, config, settle);
    const gate = statement.openGate?.();
    client.query(gate ? gatedQuery(client, config, gate, () => discard(client)) : config, settle);
  });
}

export class PostgresDriver implements Driver {
  readonly sharesConnection = false;
  readonly abandonsStatements: boolean;
  readonly failureAbortsTransaction = true;
  readonly logsItself = false;
  readonly transactionSql = transactionSql;
  private prepares = true;
  /** Part of each name, so that every connection prepares afresh once one has met a stale statement. */
  private generation = 0;
  private readonly prepared = new WeakMap<Client, Set<string>>();
  private readonly statistics = new ColumnStatistics();

  constructor({ options }: DataSource) {
    const { url = '', extra } = options as { url?: string; extra?: { query_timeout?: number } };
    this.abandonsStatements = Boolean(extra?.query_timeout) || /[?&]query_timeout=/.test(url);
  }

  execute(runner: QueryRunner, connection: unknown, statement: BoundStatement): Promise<Result> {
    const client = connection as Client;
    const { name, comparands } = statement;
    // In a transaction a failed statement couldn't be tried again.
    if (runner.isTransactionActive || !this.prepares || name === undefined || !comparands)
      return this.run(runner, client, statement);
    const due = this.statistics.takeDue(comparands);
    return due.length === 0
      ? this.runPrepared(runner, client, statement)
      : this.readStatistics(client, due).then(() => this.runPrepared(runner, client, statement));
  }

  cancel(connection: unknown): Promise<void> {
    const client = connection as Client;
    return isNative(client) ? cancelNative(client) : cancelBackend(client);
  }

  discard(connection: unknown): void {
    discard(connection as Client);
  }

  async estimate(
    select: BoundStatement,
    run: (statement: BoundStatement) => Promise<Result>,
  ): Promise<number> {
    const { rows } = await run({ text: `EXPLAIN (FORMAT JSON) ${select.text}`, values: select.values });
    return (rows[0][0] as { Plan: { 'Plan Rows': number } }[])[0].Plan['Plan Rows'];
  }

  private run(
    runner: QueryRunner,
    client: Client,
    statement: BoundStatement,
    name?: string,
  ): Promise<Result> {
    if (!statement.intricate) return send(client, statement, name);
    return withoutJit(
      client,
      runner.isTransactionActive,
      () => send(client, statement, name),
      () => this.discard(client),
    );
  }

  private runPrepared(runner: QueryRunner, client: Client, statement: BoundStatement): Promise<Result> {
    const name = this.nameOn(client, statement);
    if (name === undefined) return this.run(runner, client, statement);
    const { generation } = this;
    return this.run(runner, client, statement, name).catch((error: unknown) =>
      this.recover(() => this.run(runner, client, statement), generation, error),
    );
  }

  private async readStatistics(client: Client, columns: readonly TableColumn[]): Promise<void> {
    for (const column of columns) await this.statistics.read(column, (statement) => send(client, statement));
  }

  private nameOn(client: Client, statement: BoundStatement): string | undefined {
    if (!this.statistics.areAverage(statement.comparands ?? [], statement.values)) return undefined;
    const name = this.generation === 0 ? (statement.name as string) : `${statement.name}_${this.generation}`;
    let names = this.prepared.get(client);
    if (!names) this.prepared.set(client, (names = new Set()));
    if (names.size < PREPARED_PER_CONNECTION) names.add(name);
    return names.has(name) ? name : undefined;
  }

  /** A statement that failed outside a transaction has changed nothing, so it is safe to send again. */
  private async recover(run: () => Promise<Result>, generation: number, error: unknown): Promise<Result> {
    const { code = '' } = error as { code?: string };
    if (BEHIND_POOLER.test(code)) this.prepares = false;
    else if (!MAYBE_STALE.test(code)) throw error;
    const result = await run();
    this.generation = Math.max(this.generation, generation + 1);
    return result;
  }
}
