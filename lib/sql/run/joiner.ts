import { type DataSource, type QueryRunner, QueryRunnerAlreadyReleasedError } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { dataSourceOf } from '../../resource/typeorm';
import { joinedState } from './after-commit';
import { Calls } from './calls';
import type { ConnectionOptions } from './connection.options';
import {
  asCall,
  currentFrame,
  currentLevel,
  during,
  inFrame,
  type Level,
  newLevel,
  openLevel,
} from './frames';
import type { SharedConnection } from './shared-connection';
import type { TransactionEvents } from './transaction-events';
import { Mutex } from './mutex';

/** Finds the transaction that a call belongs in, whoever has opened it. */
export class Joiner {
  /** For the application's runners that have no transaction: those that calls open on them take turns. */
  private readonly borrowed = new WeakMap<QueryRunner, Mutex>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly events: TransactionEvents,
    private readonly options: () => ConnectionOptions,
    private readonly shared: SharedConnection | undefined,
  ) {}

  /** The runner of the transaction that another library has open around the running code. */
  outerRunner(): QueryRunner | undefined {
    const runner = this.announcedRunner();
    // On a shared connection, a transaction of ours is the only one there is.
    return runner?.isTransactionActive && !runner.isReleased && !this.shared?.isTaken ? runner : undefined;
  }

  /** The runner of the innermost transaction that has begun. */
  currentRunner(): QueryRunner | undefined {
    const level = openLevel(this.dataSource);
    return this.runnerInside(level) ?? level?.runner;
  }

  /** Runs `work` as one call, in the innermost transaction if there is any. */
  enter<T>(work: (level: Level | undefined) => Awaitable<T>): Awaitable<T> {
    if (!currentFrame() && !this.outerRunner()) return work(undefined);
    return asCall(() =>
      after(currentLevel(this.dataSource), (level) => {
        const runner = this.runnerInside(level);
        return runner ? this.join(runner, () => this.enter(work)) : work(level);
      }),
    );
  }

  /** The same on a given runner's connection, so inside its transaction if it has one. */
  using<T>(runner: QueryRunner | undefined, work: () => Awaitable<T>): Awaitable<T> {
    if (!runner) return this.enter(work);
    return asCall(async () => {
      if (this.currentRunner() === runner) return this.enter(work);
      // A released runner's `connect` still gives its last connection, which the pool may have lent again.
      if (runner.isReleased) throw new QueryRunnerAlreadyReleasedError();
      if (this.shared && (this.shared.isTaken || !runner.isTransactionActive)) return work();
      return this.join(runner, work);
    });
  }

  /** typeorm-transactional needs no option, as it makes its current manager the data source's own. */
  private announcedRunner(): QueryRunner | undefined {
    const given = this.options().outerManager?.();
    const isOurs = (runner?: QueryRunner): boolean =>
      !!runner && dataSourceOf(runner.manager) === this.dataSource;
    const runner = given
      ? [given]
          .flat()
          .map((manager) => manager?.queryRunner)
          .find(isOurs)
      : undefined;
    return runner ?? this.dataSource.manager.queryRunner;
  }

  /** Another library's transaction, if it was opened inside this level. */
  private runnerInside(level: Level | undefined): QueryRunner | undefined {
    const runner = this.outerRunner();
    return runner === level?.runner || runner === level?.outer ? undefined : runner;
  }

  private async join<T>(runner: QueryRunner, work: () => Awaitable<T>): Promise<T> {
    const { dataSource, events } = this;
    const parts = { dataSource, runner, outer: this.outerRunner() };
    const state = joinedState(events, () => this.announcedRunner() === runner);
    const mutex = this.borrowed.get(runner) ?? new Mutex();
    if (!runner.isTransactionActive || mutex.isBusy) {
      this.borrowed.set(runner, mutex);
      return during(newLevel({ ...parts, state }, new Calls(), mutex), work);
    }

    // The level outlives the call: what a hook has set off belongs to the transaction as long as that is open.
    const joined = (events.ledgerOf(runner).joined ??= { calls: new Calls(), mutex: new Mutex(), state });
    try {
      return await inFrame(newLevel({ ...parts, state: joined.state }, joined.calls, joined.mutex), () =>
        asCall(work),
      );
    } finally {
      // A savepoint has contained the failure, and whether to go on is for the transaction's owner to say.
      if (!joined.state.isUndone) joined.state.lost = undefined;
    }
  }
}
