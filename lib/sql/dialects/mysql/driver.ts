import type { DataSource, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../../../core/errors/configuration.error';
import { cached } from '../../../core/memo';
import type { BoundStatement, Driver, Result } from '../dialect';
import { type Connection, query } from './connection';
import { piecesOf, spellingText, withLiterals } from './literals';
import { assertCanRun, explained } from './old-server';
import { PreparedStatements } from './prepared';
import { withSortLength } from './sort-length';
import { escapingWarnings } from './warnings';

/** The package that TypeORM has loaded. */
interface Connector {
  /** Only mysql2 has it. */
  readonly Connection?: unknown;
  createConnection(options: object): Connection;
}

/** What a second connection needs to reach the same server as the same user. */
const CREDENTIALS = [
  'host',
  'port',
  'socketPath',
  'localAddress',
  'stream',
  'ssl',
  'user',
  'password',
  'password2',
  'password3',
  'passwordSha1',
  'authPlugins',
  'enableCleartextPlugin',
];
const CANCEL_TIMEOUT_MS = 5000;
const MOST_SPLIT_STATEMENTS = 500;

/** mysql2 would spread an array or an object into the statement as several values or as assignments. */
function scalar(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : JSON.stringify(value);
}

/** Tells one server from another behind the same address. */
async function serverOf(connection: Connection): Promise<string> {
  const { rows } = await query(connection, 'SELECT @@hostname, @@port, @@server_id', CANCEL_TIMEOUT_MS);
  return rows[0].join();
}

/** TypeORM 0.3 prefers the package `mysql`, which can't give rows as arrays: every column would read as undefined. */
function connectorOf({ driver }: DataSource): Connector {
  const { mysql } = driver as unknown as { mysql: Connector };
  if (mysql.Connection) return mysql;
  throw new ConfigurationError(
    'nest-restkit',
    'TypeORM has loaded the package "mysql", which is not supported. Install "mysql2", and set the TypeORM option "connectorPackage" to "mysql2".',
  );
}

export class MysqlDriver implements Driver {
  readonly sharesConnection = false;
  readonly failureAbortsTransaction = false;
  readonly logsItself = false;
  private readonly connector: Connector;
  private readonly timeout?: number;
  private readonly prepared: PreparedStatements;
  /** For a statement that doesn't say. A write follows the read of its rows, which does. */
  private prepares = true;
  /** Of the statements that have a name, by that. */
  private readonly pieces = new Map<string, readonly string[]>();
  private readonly servers = new WeakMap<Connection, Promise<string | undefined>>();

  constructor(private readonly dataSource: DataSource) {
    this.connector = connectorOf(dataSource);
    const options = dataSource.options as { enableQueryTimeout?: boolean; maxQueryExecutionTime?: number };
    this.timeout = options.enableQueryTimeout ? options.maxQueryExecutionTime : undefined;
    this.prepared = new PreparedStatements(this.timeout);
  }

  /** mysql2's own escaping is never used for text: it is right only where it guesses the server's mode. */
  async execute(_: QueryRunner, connection: unknown, statement: BoundStatement): Promise<Result> {
    const pooled = connection as Connection;
    assertCanRun(this.dataSource, statement.text);
    const values = statement.values.map(scalar);
    const pieces = this.piecesOf(statement);
    if (statement.prepare === false) this.prepares = false;
    // Text is safest bound, and parsing is half of what a small read costs the server.
    const isRepeatedRead = statement.name !== undefined && statement.text.startsWith('SELECT');
    const binds =
      (statement.prepare ?? this.prepares) &&
      (isRepeatedRead || values.some((value) => typeof value === 'string'));
    const bound = binds ? await this.prepared.run(pooled, pieces, values, statement.openGate?.()) : undefined;
    if (bound) return bound;
    const sql = withLiterals(pooled, pieces, values);
    return query(pooled, sql, this.timeout, statement.openGate?.()).catch((error: Error) => {
      throw explained(error, statement.text);
    });
  }

  async throughTypeOrm<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    return spellingText((await runner.connect()) as Connection, work);
  }

  warnings(connection: unknown): Promise<string[]> {
    return escapingWarnings(connection as Connection);
  }

  beforeCancellable(connection: unknown): void {
    const pooled = connection as Connection;
    if (!this.servers.has(pooled))
      this.servers.set(
        pooled,
        serverOf(pooled).catch(() => undefined),
      );
  }

  /** From a connection outside the pool, which may be exhausted. */
  async cancel(connection: unknown): Promise<void> {
    const { config, threadId } = connection as Connection;
    const credentials = Object.fromEntries(CREDENTIALS.map((name) => [name, config[name]]));
    const killer = this.connector.createConnection({ ...credentials, connectTimeout: CANCEL_TIMEOUT_MS });
    // The query's callback reports the same failure.
    killer.on('error', () => {});
    try {
      // Behind a load balancer the same number is someone else's connection on each other server.
      if ((await serverOf(killer)) !== (await this.servers.get(connection as Connection)))
        throw new Error('The cancel reached another server.');
      await query(killer, `KILL QUERY ${threadId}`, CANCEL_TIMEOUT_MS);
      killer.end();
    } catch (error) {
      killer.destroy();
      throw error;
    }
  }

  discard(connection: unknown): void {
    const pooled = connection as Connection;
    pooled.on('error', () => {});
    pooled.destroy();
    // `destroy` alone waits for the server, and may never settle a statement that is under way.
    pooled.stream.destroy(new Error('The connection was discarded.'));
  }

  /** An INSERT whose row count is known takes its keys in one run, a step apart; clusters set that step. */
  async generatedKeys(
    result: Result,
    run: (statement: BoundStatement) => Promise<Result>,
  ): Promise<bigint[]> {
    const setting =
      result.affected > 1 ? await run({ text: 'SELECT @@auto_increment_increment', values: [] }) : undefined;
    const step = BigInt((setting?.rows[0][0] ?? 1) as number);
    return Array.from(
      { length: result.affected },
      (_, index) => BigInt(result.insertId ?? 0) + BigInt(index) * step,
    );
  }

  private piecesOf({ name, text, values }: BoundStatement): readonly string[] {
    const split = (): string[] => piecesOf(withSortLength(text), values.length);
    if (name === undefined) return split();
    if (this.pieces.size > MOST_SPLIT_STATEMENTS) this.pieces.clear();
    return cached(this.pieces, name, split);
  }
}
