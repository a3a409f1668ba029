import {
  type DataSource,
  type EntityManager,
  type QueryRunner,
  QueryRunnerAlreadyReleasedError,
} from 'typeorm';
import { isPending } from '../../core/awaitable';
import { currentContext } from '../../core/context';
import { problemOf } from '../../core/errors/problem';
import { refusal } from '../../core/errors/refusals';
import { PlanCache } from '../compile/plan-cache';
import type { Shape, Visibility } from '../compile/shape';
import { Writer } from '../compile/writer';
import type { BoundStatement, Dialect, Driver, Result } from '../dialects/dialect';
import type { Failure } from '../dialects/failure';
import { dialectOf } from '../dialects/dialect-of';
import { closeIfAbandoned } from './abandonment';
import { cancellable } from './cancellation';
import { currentFrame, currentLevel, inFrame, type Level, newLevel, openLevel } from './frames';
import { executeLogged } from './logged';
import { retryLater } from './retry-later';
import { SharedConnection } from './shared-connection';
import { Turns } from './turns';

/** `read` may go to a replica; `fresh` is a read that must see the latest write. Both can be cancelled. */
export type Intent = 'read' | 'fresh' | 'write';

export type IsolationLevel = NonNullable<Parameters<QueryRunner['startTransaction']>[0]>;

interface TransactOptions {
  readonly isolation?: IsolationLevel;
  /** The application's code runs inside, and may catch a failure that has doomed the transaction. */
  readonly foreignCode?: boolean;
}

const DATABASES = Symbol.for('nest-restkit:databases');
// Shared by both builds: two gates on one SQLite connection would wait for each other.
const databases = ((globalThis as { [DATABASES]?: WeakMap<DataSource, Database> })[DATABASES] ??=
  new WeakMap());

function throwIfAborted(): void {
  const reason = currentContext()?.abort?.reason;
  if (reason) throw reason;
}

/** A released runner's `connect` still gives its last connection, which the pool may have lent again. */
function throwIfReleased(runner: QueryRunner): void {
  if (runner.isReleased) throw new QueryRunnerAlreadyReleasedError();
}

/** Runs statements on one data source's own pool, inside whatever transaction the caller is in. */
export class Database {
  readonly dialect: Dialect;
  readonly driver: Driver;
  readonly plans = new PlanCache();
  private readonly shared?: SharedConnection;
  private readonly joined = new WeakMap<QueryRunner, Turns>();

  private constructor(readonly dataSource: DataSource) {
    this.dialect = dialectOf(dataSource);
    this.driver = this.dialect.createDriver(dataSource);
    this.shared = this.driver.sharesConnection ? new SharedConnection(dataSource) : undefined;
  }

  static of(dataSource: DataSource): Database {
    let database = databases.get(dataSource);
    if (!database) databases.set(dataSource, (database = new Database(dataSource)));
    return database;
  }

  /** The manager of the transaction that has begun around the caller, or else the data source's. */
  get manager(): EntityManager {
    return openLevel(this.dataSource)?.runner.manager ?? this.dataSource.manager;
  }

  /** Whether a lone statement is a transaction of its own, and so needs none around it. */
  get autocommits(): boolean {
    return !this.shared && !currentFrame();
  }

  plan<Plan>(shape: Shape, visibility: Visibility, compile: (writer: Writer) => Plan): Plan {
    return this.plans.get(shape.key, () =>
      compile(new Writer(this.dataSource, this.dialect.syntax, shape, visibility)),
    );
  }

  run(statement: BoundStatement, intent: Intent): Promise<Result> {
    const { dataSource, driver } = this;
    return this.withConnection(intent, (runner, connection) =>
      driver.logsItself
        ? driver.execute(runner, connection, statement)
        : executeLogged(dataSource, driver, runner, connection, statement),
    );
  }

  /** Lends a connection: the transaction's, or one from the pool. A read on it stops with the request. */
  async withConnection<T>(
    intent: Intent,
    work: (runner: QueryRunner, connection: unknown) => Promise<T>,
  ): Promise<T> {
    const abort = currentContext()?.abort;
    if (abort?.reason) throw abort.reason;
    const joining = currentLevel(this.dataSource);
    const level = isPending(joining) ? await joining : joining;
    if (level?.state.lost) throw level.state.lost;
    const runner =
      level?.runner ??
      this.dataSource.createQueryRunner(
        intent === 'read' ? this.dataSource.defaultReplicationModeForReads() : 'master',
      );
    let connection: unknown;
    let failure: unknown;
    try {
      connection = await this.connect(runner);
      if (!level && this.shared?.isTaken) await this.shared.vacancy();
      // The wait for a connection may have outlasted the request.
      if (abort?.reason) throw abort.reason;
      throwIfReleased(runner);
      if (!abort || intent === 'write' || !this.driver.cancel) return await work(runner, connection);
      return await cancellable(this.driver, connection, abort, () => work(runner, connection));
    } catch (error) {
      failure = error;
      throw this.translate(error, level);
    } finally {
      if (!level) await this.giveBack(runner, connection, failure);
    }
  }

  /** Commits all of `work` or none of it. Inside another transaction it is a savepoint. */
  async transact<T>(work: (level: Level) => Promise<T>, options: TransactOptions = {}): Promise<T> {
    throwIfAborted();
    const outer = await currentLevel(this.dataSource);
    if (outer) return outer.turns.take(() => this.runLevel(outer.runner, outer.state, work, options));

    const runner = this.dataSource.createQueryRunner('master');
    const connection = await this.connect(runner);
    const stopWatching = closeIfAbandoned(this.driver, runner, connection);
    const state: Level['state'] = {};
    try {
      const run = (): Promise<T> => this.runLevel(runner, state, work, options);
      return await (this.shared ? this.shared.exclusively(runner, run) : run());
    } finally {
      stopWatching();
      await this.giveBack(runner, connection, state.lost);
    }
  }

  /** Runs `work` on the connection of an application's manager, so inside its transaction if it has one. */
  async using<T>({ queryRunner: runner }: EntityManager, work: () => Promise<T>): Promise<T> {
    if (!runner || openLevel(this.dataSource)?.runner === runner) return work();
    throwIfReleased(runner);
    if (this.shared && (this.shared.isTaken || !runner.isTransactionActive)) return work();
    const turns = this.joined.get(runner) ?? new Turns();
    this.joined.set(runner, turns);
    const level = newLevel({ dataSource: this.dataSource, runner, turns, state: {} });
    try {
      return await inFrame(level, work);
    } finally {
      level.open = false;
    }
  }

  /** What a statement's error means, also after it has been turned into an answer. */
  failureOf(error: unknown): Failure | undefined {
    const source = (problemOf(error) ? (error as Error).cause : error) as
      { name?: string; driverError?: unknown } | undefined;
    if (source?.name === 'QueryRunnerAlreadyReleasedError') return { kind: 'unavailable' };
    return source?.driverError ? this.dialect.failureOf(source.driverError) : undefined;
  }

  private connect(runner: QueryRunner): Promise<unknown> {
    return runner.connect().catch((error: unknown) => {
      // Nest doesn't log a 503, and a wrong password would look like any other outage.
      this.dataSource.logger.log('warn', `No connection to the database. ${String(error)}`, runner);
      throw retryLater('unavailable', error);
    });
  }

  /**
   * The pool would lend a connection again that is about to close, leads to a demoted primary, or was
   * left inside a transaction.
   */
  private giveBack(runner: QueryRunner, connection: unknown, failure: unknown): Promise<void> {
    const isSpoilt =
      runner.isTransactionActive || (failure && this.failureOf(failure)?.kind === 'unavailable');
    if (isSpoilt && connection && !runner.isReleased) this.driver.discard?.(connection);
    return runner.release();
  }

  private runLevel<T>(
    runner: QueryRunner,
    state: Level['state'],
    work: (level: Level) => Promise<T>,
    options: TransactOptions,
  ): Promise<T> {
    const level = newLevel({ dataSource: this.dataSource, runner, turns: new Turns(), state });
    return inFrame(level, async () => {
      const outermost = !runner.isTransactionActive;
      let depth: number | undefined;
      try {
        throwIfAborted();
        await runner.startTransaction(outermost ? options.isolation : undefined);
        depth = depthOf(runner);
        const result = await work(level);
        // A savepoint that is still under way, from a call that nobody awaited.
        await level.turns.take(async () => {});
        if (state.lost) throw state.lost;
        throwIfAborted();
        if (outermost && options.foreignCode && this.driver.failureAbortsTransaction)
          await runner.query('SELECT 1');
        await runner.commitTransaction();
        return result;
      } catch (error) {
        const answer = this.translate(error, level, { values: false });
        await level.turns.take(async () => {});
        // After a subscriber's failure in `afterTransactionCommit` there is nothing left to undo.
        if (depth === undefined ? outermost : depthOf(runner) === depth)
          await this.rollBack(level, outermost, answer);
        throw answer;
      } finally {
        level.open = false;
      }
    });
  }

  private async rollBack({ runner, state }: Level, outermost: boolean, reason: unknown): Promise<void> {
    try {
      if (runner.isTransactionActive) await runner.rollbackTransaction();
    } catch {
      state.lost ??= reason;
      // TypeORM still counts the level, and the connection may still be inside it.
      Object.assign(runner, {
        transactionDepth: outermost ? 0 : depthOf(runner) - 1,
        isTransactionActive: !outermost,
      });
      if (outermost && !runner.isReleased) this.driver.discard?.(await runner.connect());
    }
  }

  /** Failures that no caller can do better with. Constraints are the store's to explain. */
  private translate(error: unknown, level: Level | undefined, { values = true } = {}): unknown {
    const kind = problemOf(error) ? undefined : this.failureOf(error)?.kind;
    if (kind === 'value' && values) return refusal(400, 'invalid_value.database', undefined, error);
    if (kind !== 'unavailable' && kind !== 'conflict') return error;

    const answer = retryLater(kind, error);
    // MySQL ends the whole transaction on a deadlock; what followed would commit on its own.
    if (level) level.state.lost ??= answer;
    return answer;
  }
}

function depthOf(runner: QueryRunner): number {
  return (runner as unknown as { transactionDepth: number }).transactionDepth;
}
