import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { currentContext } from '../../core/context';
import { cached } from '../../core/memo';
import { processWide } from '../../core/process-wide';
import { PlanCache } from '../compile/plan-cache';
import type { Shape, Visibility } from '../compile/shape';
import { Writer } from '../compile/writer';
import type { BoundStatement, Dialect, Driver, Result } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import type { Failure } from '../dialects/failure';
import { ownState, schedule } from './after-commit';
import { CONNECTION, type ConnectionOptions } from './connection.options';
import { Failures } from './failures';
import { currentFrame, inTurn, type Level, newLevel, type Task } from './frames';
import { Joiner } from './joiner';
import { type Intent, Lender, type Use } from './lender';
import { type Engine, type LevelOptions, LevelRun, throwIfAborted } from './levels';
import { executeLogged } from './logged';
import { Sessions, type WantedSession } from './sessions';
import { SharedConnection } from './shared-connection';
import { hearsTransactions, TransactionEvents } from './transaction-events';

export type { Intent };

interface TransactOptions extends LevelOptions {
  /** Takes what is due after the commit, instead of its being run. */
  readonly committed?: Task[];
}

// Shared by both builds: two gates on one SQLite connection would wait for each other.
const databases = processWide('databases', new WeakMap<DataSource, Database>());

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
  private readonly lender: Lender;

  private constructor(readonly dataSource: DataSource) {
    this.dialect = dialectOf(dataSource);
    const driver = (this.driver = this.dialect.createDriver(dataSource));
    const failures = (this.failures = new Failures(dataSource, this.dialect, driver));
    const events = new TransactionEvents(dataSource, driver);
    const sessions = driver.transactionSql && new Sessions(dataSource, driver.transactionSql, failures);
    this.engine = { driver, failures, events, sessions };
    const shared = driver.sharesConnection ? new SharedConnection(dataSource) : undefined;
    this.joiner = new Joiner(dataSource, events, () => this.options, shared);
    this.lender = new Lender(dataSource, this.engine, shared);
  }

  static of(dataSource: DataSource): Database {
    return cached(databases, dataSource, () => new Database(dataSource));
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
      !this.driver.sharesConnection &&
      !this.driver.abandonsStatements &&
      !currentFrame() &&
      !this.joiner.outerRunner() &&
      !hearsTransactions(this.dataSource)
    );
  }

  plan<Plan>(shape: Shape, visibility: Visibility, compile: (writer: Writer) => Plan): Plan {
    return this.plans.get(shape.key, () =>
      compile(new Writer(this.dataSource, this.dialect.syntax, shape, visibility)),
    );
  }

  run(statement: BoundStatement, intent: Intent): Promise<Result> {
    const { dataSource, driver } = this;
    return this.lend(intent, true, (runner, connection) =>
      driver.logsItself && !statement.openGate
        ? driver.execute(runner, connection, statement)
        : executeLogged(dataSource, driver, runner, connection, statement),
    );
  }

  /** Lends a connection: the transaction's, or one from the pool. A read on it stops with the request. */
  withConnection<T>(intent: Intent, work: Use<T>): Promise<T> {
    return this.lend(intent, false, work);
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
      const result = await (parent
        ? parent.mutex.take(() => run(parent.runner))
        : this.lender.hold(own, run));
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
    return currentContext()?.services.get(CONNECTION) ?? this.defaults;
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

  private lend<T>(intent: Intent, isOwn: boolean, work: Use<T>): Promise<T> {
    return this.call((level, session) => {
      // A read needn't wait for a savepoint beside it, unless another caller's session may be in force there.
      if (!level || (intent === 'read' && !this.options.databaseSession))
        return this.lender.lend({ intent, isOwn, level, session }, work);
      return inTurn(level, (turn) => this.lender.lend({ intent, isOwn, level: turn, session }, work));
    });
  }
}
