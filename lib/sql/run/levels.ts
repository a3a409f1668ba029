import { Logger } from '@nestjs/common';
import { type QueryRunner, TransactionNotStartedError } from 'typeorm';
import { currentContext } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Driver } from '../dialects/dialect';
import type { Failures, Sender } from './failures';
import { inCall, inFrame, type Level, settled } from './frames';
import type { Sessions, WantedSession } from './sessions';
import type { Ledger, TransactionEvents } from './transaction-events';

/** An isolation level, as TypeORM names it. */
export type IsolationLevel = NonNullable<Parameters<QueryRunner['startTransaction']>[0]>;

export interface LevelOptions {
  readonly isolation?: IsolationLevel;
  /** The application's code runs inside, and may catch a failure that has doomed the transaction. */
  readonly foreignCode?: boolean;
  /** Each write inside stands or falls alone, so deferred constraints are checked as each one ends. */
  readonly independentWrites?: boolean;
}

/** What runs the levels of one data source. */
export interface Engine {
  readonly driver: Driver;
  readonly events: TransactionEvents;
  readonly failures: Failures;
  readonly sessions?: Sessions;
}

export function throwIfAborted(): void {
  const reason = currentContext()?.abort?.reason;
  if (reason) throw reason;
}

/** The answer to a failure on a level, which also learns if its transaction is lost. */
export function answerOn(
  { failures }: Engine,
  level: Level | undefined,
  error: unknown,
  sender: Sender,
  session: WantedSession | undefined = level?.session,
): unknown {
  const answer = failures.answerTo(error, sender, session?.role !== undefined);
  const kind = answer === error ? undefined : failures.of(error)?.kind;
  // MySQL ends the whole transaction on a deadlock; what followed would commit on its own.
  if (level && (kind === 'conflict' || kind === 'unavailable')) level.state.lost ??= answer;
  return answer;
}

/**
 * After a rollback that fails, TypeORM still counts the level, and would take the next COMMIT for the
 * end of a savepoint. It has no public way to be told.
 */
function uncount(runner: QueryRunner, isOutermost: boolean): void {
  const { transactionDepth } = runner as unknown as { transactionDepth: number };
  Object.assign(runner, {
    transactionDepth: isOutermost ? 0 : transactionDepth - 1,
    isTransactionActive: !isOutermost,
  });
}

/** One transaction or savepoint, from its start to its end. */
export class LevelRun {
  /** Absent for the outermost level. */
  private readonly ledger?: Ledger;
  private readonly depth: number;

  constructor(
    private readonly engine: Engine,
    private readonly level: Level,
    private readonly options: LevelOptions,
  ) {
    this.ledger = level.runner.isTransactionActive ? engine.events.ledgerOf(level.runner) : undefined;
    this.depth = this.ledger?.savepoints.length ?? 0;
  }

  /** @param check A statement that must pass before the level is kept. */
  async run<T>(work: (level: Level) => Promise<T>, session?: WantedSession, check?: string): Promise<T> {
    const { level } = this;
    try {
      const result = await inFrame(level, async () => {
        await this.start(session);
        return work(level);
      });
      await this.closing(() => this.commit(session, check));
      return result;
    } catch (error) {
      const answer = answerOn(this.engine, level, error, 'application');
      await this.closing(() => this.rollBack(answer));
      throw answer;
    } finally {
      level.calls.end();
    }
  }

  private get isOpen(): boolean {
    return this.ledger ? this.ledger.savepoints.length > this.depth : this.level.runner.isTransactionActive;
  }

  private async start(session: WantedSession | undefined): Promise<void> {
    const { engine, level, ledger, options } = this;
    const { runner } = level;
    throwIfAborted();
    if (level.state.lost) throw level.state.lost;
    try {
      await runner.startTransaction(ledger ? undefined : options.isolation);
    } catch (error) {
      // When a subscriber refuses a savepoint, TypeORM takes the whole transaction for ended.
      if (ledger) Object.assign(runner, { isTransactionActive: true });
      throw error;
    }
    if (session) level.session = await engine.sessions?.enter(runner, session, level.session);
    const sql = options.independentWrites && !ledger ? engine.driver.transactionSql : undefined;
    if (sql && ((await runner.query(sql.findDeferred)) as unknown[]).length > 0)
      level.check = sql.checkDeferred;
  }

  /** Runs the level's last statements once the calls that have begun are over, and before any later one. */
  private async closing(end: () => Promise<void>): Promise<void> {
    this.level.calls.close();
    await settled(this.level);
    await inCall(this.level, end);
  }

  private async commit(session: WantedSession | undefined, check: string | undefined): Promise<void> {
    const { engine, level, ledger, options } = this;
    const { runner, state } = level;
    if (state.lost) throw state.lost;
    throwIfAborted();
    if (!this.isOpen) throw new TransactionNotStartedError();
    if (check) await runner.query(check);
    if (ledger && session && level.session) await engine.sessions?.leave(runner, level.session);
    if (!ledger && options.foreignCode && engine.driver.failureAbortsTransaction)
      await runner.query('SELECT 1');

    const failure = await runner.commitTransaction().then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    // What a subscriber has begun on hearing of the commit.
    await settled(level);
    if (this.isOpen)
      throw failure
        ? failure.error
        : new ConfigurationError('A transaction', 'one that was started inside it is still open. Await it.');
    // The rows are kept, so an error would be untrue.
    if (failure) new Logger('nest-restkit').error(failure.error);
  }

  private async rollBack(reason: unknown): Promise<void> {
    const { runner } = this.level;
    while (this.isOpen) {
      const depth = this.ledger?.savepoints.length;
      await runner.rollbackTransaction().catch(async () => {
        // Unless it was only a subscriber that failed, afterwards.
        if (this.isOpen && this.ledger?.savepoints.length === depth) await this.giveUp(reason);
      });
      await settled(this.level);
    }
  }

  /** For a level that can't be rolled back, mostly because the database has already undone its whole transaction. */
  private async giveUp(reason: unknown): Promise<void> {
    const { engine, ledger } = this;
    const { runner, state } = this.level;
    const succeeds = (sql: string): Promise<boolean> =>
      runner.query(sql).then(
        () => true,
        () => false,
      );
    state.lost ??= reason;
    state.isUndone = true;
    uncount(runner, !ledger);
    if (ledger) {
      ledger.undoSavepoint();
      // A stand-in, so that what the code around still sends is undone too.
      await succeeds('ROLLBACK').then(() => succeeds('BEGIN'));
      return;
    }
    engine.events.forget(runner);
    if (!(await succeeds('ROLLBACK')) && !runner.isReleased) engine.driver.discard?.(await runner.connect());
  }
}
