import { type DataSource, type QueryRunner, QueryRunnerAlreadyReleasedError } from 'typeorm';
import { currentContext } from '../../core/context';
import { closeIfAbandoned } from './abandonment';
import { cancellable } from './cancellation';
import type { Level, TransactionState } from './frames';
import { answerOn, type Engine } from './levels';
import { OpenReads } from './open-reads';
import { retryLater } from './retry-later';
import type { WantedSession } from './sessions';
import type { SharedConnection } from './shared-connection';

/** `read` may go to a replica; `fresh` is a read that must see the latest write. Both can be cancelled. */
export type Intent = 'read' | 'fresh' | 'write';

export type Use<T> = (runner: QueryRunner, connection: unknown) => Promise<T>;

export interface Loan {
  readonly intent: Intent;
  /** The work is one statement of the library's, and none of the application's. */
  readonly isOwn: boolean;
  readonly level: Level | undefined;
  readonly session: WantedSession | undefined;
}

/** Takes connections from a data source's pool, and gives them back fit for the next caller. */
export class Lender {
  private readonly openReads = new OpenReads();

  constructor(
    private readonly dataSource: DataSource,
    private readonly engine: Engine,
    private readonly shared: SharedConnection | undefined,
  ) {}

  /** Runs `work` on the level's connection, or on one from the pool. */
  async lend<T>({ intent, isOwn, level, session }: Loan, work: Use<T>): Promise<T> {
    const { dataSource, engine } = this;
    const { driver, sessions } = engine;
    const abort = currentContext()?.abort;
    if (abort?.reason) throw abort.reason;
    if (level?.state.lost) throw level.state.lost;
    const sharedSession = isOwn && intent === 'read' && !level ? session : undefined;
    const runner =
      level?.runner ??
      (sharedSession && this.openReads.take(sharedSession)) ??
      dataSource.createQueryRunner(
        intent === 'read' ? dataSource.defaultReplicationModeForReads() : 'master',
      );
    let connection: unknown;
    let failure: unknown;
    const use = (): Promise<T> => {
      // The wait for a connection may have outlasted the request.
      if (abort?.reason) throw abort.reason;
      if (runner.isReleased) throw new QueryRunnerAlreadyReleasedError();
      if (!abort || intent === 'write' || !driver.cancel) return work(runner, connection);
      return cancellable(driver, connection, abort, () => work(runner, connection));
    };
    try {
      connection = await this.connect(runner);
      if (!level && this.shared?.isTaken) await this.shared.vacancy();
      if (!session || !sessions) return await use();
      return await (sharedSession
        ? sessions.leavingOpen(runner, session, use)
        : sessions.around(runner, session, level, use));
    } catch (error) {
      failure = error;
      throw answerOn(engine, level, error, intent === 'write' ? 'write' : 'read', session);
    } finally {
      if (sharedSession && !failure)
        this.openReads.keep(sharedSession, runner, (late) => this.giveBack(runner, connection, late));
      else if (!level) await this.giveBack(runner, connection, failure);
    }
  }

  /** Runs a transaction on a connection from the pool. */
  async hold<T>(state: TransactionState, run: (runner: QueryRunner) => Promise<T>): Promise<T> {
    const runner = this.dataSource.createQueryRunner('master');
    const connection = await this.connect(runner);
    const stopWatching = closeIfAbandoned(this.engine.driver, runner, connection);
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
    const { driver, failures } = this.engine;
    const isSpoilt = runner.isTransactionActive || (failure && failures.of(failure)?.kind === 'unavailable');
    if (isSpoilt && connection && !runner.isReleased) driver.discard?.(connection);
    return runner.release();
  }
}
