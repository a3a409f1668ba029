import {
  type DataSource,
  type EntityManager,
  type QueryRunner,
  QueryRunnerAlreadyReleasedError,
} from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { currentContext } from '../../core/context';
import { PlanCache } from '../compile/plan-cache';
import type { Shape, Visibility } from '../compile/shape';
import { Writer } from '../compile/writer';
import type { BoundStatement, Dialect, Driver, Result } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import type { Failure } from '../dialects/failure';
import { closeIfAbandoned } from './abandonment';
import { ownState, schedule } from './after-commit';
import { cancellable } from './cancellation';
import { CONNECTION, type ConnectionOptions } from './connection.options';
import { Failures } from './failures';
import { currentFrame, inTurn, type Level, newLevel, type Task, type TransactionState } from './frames';
import { Joiner } from './joiner';
import { answerOn, type Engine, type LevelOptions, LevelRun, throwIfAborted } from './levels';
import { executeLogged } from './logged';
import { retryLater } from './retry-later';
import { Sessions, type WantedSession } from './sessions';
import { SharedConnection } from './shared-connection';
import { hearsTransactions, TransactionEvents } from './transaction-events';

/** `read` may go to a replica; `fresh` is a read that must see the latest write. Both can be cancelled. */
export type Intent = 'read' | 'fresh' | 'write';

interface TransactOptions extends LevelOptions {
  /** Takes what is due after the commit, instead of its being run. */
  readonly committed?: Task[];
}

type Use<T> = (runner: QueryRunner, connection: unknown) => Promise<T>;

const DATABASES = Symbol.for('nest-restkit:databases');
// Shared by both builds: two gates on one SQLite connection would wait for each other.
const databases = ((globalThis as { [DATABASES]?: WeakMap<DataSource, Database> })[DATABASES] ??=
  new WeakMap());

/** Runs statements on one data source's own pool, inside whatever transaction the caller is in. */
export class Database {
  readonly dialect: Dialect;
  readonly driver: Driver;
  readonly failures: Failures;
  readonly joiner: Joiner;
  readonly plans = new PlanCache();
  /** Those of the data source's application, for code outside its requests. */
  defaults: ConnectionOptions = {};
  private readonly engine: Engine;
  private readonly shared?: SharedConnection;

  private constructor(readonly dataSource: DataSource) {
    this.dialect = dialectOf(dataSource);
    const driver = (this.driver = this.dialect.createDriver(dataSource));
    const failures = (this.failures = new Failures(dataSource, this.dialect, driver));
    const events = new TransactionEvents(dataSource, driver);
    const sessions = driver.transactionSql && new Sessions(dataSource, driver.transactionSql, failures);
    this.engine = { driver, failures, events, sessions };
    this.shared = driver.sharesConnection ? new SharedConnection(dataSource) : undefined;
    this.joiner = new Joiner(dataSource, events, () => this.options, this.shared);
  }

  static of(dataSource: DataSource): Database {
    let database = databases.get(dataSource);
    if (!database) databases.set(dataSource, (database = new Database(dataSource)));
    return database;
  }

  /** Absent for a data source that the library has never used, which may be of a kind that it doesn't know. */
  static known(dataSource: DataSource): Database | undefined {
    return databases.get(dataSource);
  }

  /** The manager of the transaction that has begun around the caller, or else the data source's. */
  get manager(): EntityManager {
    return this.joiner.currentRunner()?.manager ?? this.dataSource.manager;
  }

  /** Whether a lone statement is a transaction of its own, and so needs none around it. */
  get autocommits(): boolean {
    return (
      !this.shared && !currentFrame() && !this.joiner.outerRunner() && !hearsTransactions(this.dataSource)
    );
  }

  plan<Plan>(shape: Shape, visibility: Visibility, compile: (writer: Writer) => Plan): Plan {
    return this.plans.get(shape.key, () =>
      compile(new Writer(this.dataSource, this.dialect.syntax, shape, visibility)),
    );
  }

  run(statement: BoundStatement, intent: Intent): Promise<Result> {
    const { dataSource, driver } = this;
    return this.withConnection(intent, (runner, connection) =>
      driver.logsItself && !statement.openGate
        ? driver.execute(runner, connection, statement)
        : executeLogged(dataSource, driver, runner, connection, statement),
    );
  }

  /** Lends a connection: the transaction's, or one from the pool. A read on it stops with the request. */
  withConnection<T>(intent: Intent, work: Use<T>): Promise<T> {
    return this.call((level, session) => {
      // A read needn't wait for a savepoint beside it, unless another caller's session may be in force there.
      if (!level || (intent === 'read' && !this.options.databaseSession))
        return this.lend(level, session, intent, work);
      return inTurn(level, (turn) => this.lend(turn, session, intent, work));
    });
  }

  /** Commits all of `work` or none of it. Inside another transaction it is a savepoint. */
  transact<T>(work: (level: Level) => Promise<T>, options: TransactOptions = {}): Promise<T> {
    return this.call(async (parent, session) => {
      throwIfAborted();
      const { dataSource } = this;
      const committed = options.committed ?? [];
      const own = ownState(this.engine.events, committed);
      const outer = parent ? parent.outer : this.joiner.outerRunner();
      const run = (runner: QueryRunner): Promise<T> => {
        const state = parent && runner.isTransactionActive ? parent.state : own;
        const level = newLevel({ dataSource, runner, state, outer, session: parent?.session });
        return new LevelRun(this.engine, level, options).run(work, session, parent?.check);
      };
      const result = await (parent ? parent.turns.take(() => run(parent.runner)) : this.holding(own, run));
      if (!options.committed) for (const task of committed) await schedule(task);
      return result;
    });
  }

  /** Runs `work` as one call, on the connection of an application's manager if that has one. */
  using<T>(manager: EntityManager | undefined, work: () => Awaitable<T>): Promise<T> {
    return Promise.resolve(this.joiner.using(manager?.queryRunner, work));
  }

  failureOf(error: unknown): Failure | undefined {
    return this.failures.of(error);
  }

  private get options(): ConnectionOptions {
    return (currentContext()?.services.get(CONNECTION) as ConnectionOptions | undefined) ?? this.defaults;
  }

  /** The session is found before a connection is taken, as the application may need one for that. */
  private call<T>(
    work: (level: Level | undefined, session: WantedSession | undefined) => Promise<T>,
  ): Promise<T> {
    try {
      return this.joiner.enter((level) =>
        after(this.engine.sessions?.wanted(this.options, level?.session), (session) => work(level, session)),
      ) as Promise<T>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  private async lend<T>(
    level: Level | undefined,
    session: WantedSession | undefined,
    intent: Intent,
    work: Use<T>,
  ): Promise<T> {
    const { dataSource, driver, engine } = this;
    const abort = currentContext()?.abort;
    if (abort?.reason) throw abort.reason;
    if (level?.state.lost) throw level.state.lost;
    const runner =
      level?.runner ??
      dataSource.createQueryRunner(
        intent === 'read' ? dataSource.defaultReplicationModeForReads() : 'master',
      );
    let connection: unknown;
    let failure: unknown;
    try {
      connection = await this.connect(runner);
      if (!level && this.shared?.isTaken) await this.shared.vacancy();
      const use = (): Promise<T> => {
        // The wait for a connection may have outlasted the request.
        if (abort?.reason) throw abort.reason;
        if (runner.isReleased) throw new QueryRunnerAlreadyReleasedError();
        if (!abort || intent === 'write' || !driver.cancel) return work(runner, connection);
        return cancellable(driver, connection, abort, () => work(runner, connection));
      };
      return await (session && engine.sessions ? engine.sessions.around(runner, session, level, use) : use());
    } catch (error) {
      failure = error;
      throw answerOn(engine, level, error, intent === 'write' ? 'write' : 'read', session);
    } finally {
      if (!level) await this.giveBack(runner, connection, failure);
    }
  }

  /** Runs a transaction on a connection from the pool. */
  private async holding<T>(state: TransactionState, run: (runner: QueryRunner) => Promise<T>): Promise<T> {
    const runner = this.dataSource.createQueryRunner('master');
    const connection = await this.connect(runner);
    const stopWatching = closeIfAbandoned(this.driver, runner, connection);
    try {
      return await (this.shared ? this.shared.exclusively(runner, () => run(runner)) : run(runner));
    } finally {
      stopWatching();
      await this.giveBack(runner, connection, state.lost);
    }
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
}
