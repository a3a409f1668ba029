import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import type { Driver } from '../dialects/dialect';
import { type Level, openLevel, settled } from './frames';

const OWN = Symbol.for('nest-restkit:subscriber');
const ENDS = /^(COMMIT|ROLLBACK)$/;
const READS = /^[\s(]*(SELECT|WITH|EXPLAIN|SHOW|PRAGMA)\b/i;

interface Event {
  readonly queryRunner: QueryRunner;
}

/** What the calls that join one transaction of the application's share. */
type Joined = Pick<Level, 'calls' | 'mutex' | 'state'>;

/** What has happened in one transaction since the library first had to know. */
export class Ledger {
  joined?: Joined;
  readonly onCommit: (() => void)[] = [];
  /** For each open savepoint, how much of `onCommit` is from before it. */
  readonly savepoints: number[] = [];

  /** A savepoint that is older than the ledger has all of it inside. */
  undoSavepoint(): void {
    this.onCommit.length = this.savepoints.pop() ?? 0;
  }
}

export function isApplications(subscriber: EntitySubscriberInterface): boolean {
  return !(OWN in subscriber);
}

/**
 * Follows transactions and savepoints, whoever opens them, as a subscriber of the data source. It becomes
 * one only when a savepoint, a joined transaction or `afterCommit` first needs it.
 */
export class TransactionEvents implements EntitySubscriberInterface {
  readonly [OWN] = true;
  private readonly ledgers = new WeakMap<QueryRunner, Ledger>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly driver: Driver,
  ) {}

  /** The ledger of the transaction that is open on a runner. */
  ledgerOf(runner: QueryRunner): Ledger {
    // In a moment, as TypeORM may be going through the list. At its head, as one that throws ends the round.
    if (!this.isSubscribed)
      queueMicrotask(() => this.isSubscribed || this.dataSource.subscribers.unshift(this));
    let ledger = this.ledgers.get(runner);
    if (!ledger) this.ledgers.set(runner, (ledger = new Ledger()));
    return ledger;
  }

  /** Drops all that is known of a runner's transaction. */
  forget(runner: QueryRunner): void {
    const ledger = this.ledgers.get(runner);
    this.ledgers.delete(runner);
    ledger?.savepoints.splice(0);
    ledger?.joined?.calls.end();
  }

  afterTransactionStart({ queryRunner }: Event): void {
    const ledger = this.ledgers.get(queryRunner);
    ledger?.savepoints.push(ledger.onCommit.length);
  }

  /** TypeORM ends whichever savepoint is the innermost, so none of ours may be open. */
  async beforeTransactionCommit({ queryRunner }: Event): Promise<void> {
    const ledger = this.ledgers.get(queryRunner);
    if (!ledger?.joined || this.levelOn(queryRunner)) return;
    await settled(ledger.joined);
    if (ledger.joined.state.isUndone) throw ledger.joined.state.lost;
    // A doomed transaction's COMMIT would roll back without a word, and the work would run.
    if (ledger.onCommit.length > 0 && this.driver.failureAbortsTransaction)
      await queryRunner.query('SELECT 1');
  }

  beforeTransactionRollback({ queryRunner }: Event): Promise<void> | undefined {
    const joined = this.ledgers.get(queryRunner)?.joined;
    return joined && !this.levelOn(queryRunner) ? settled(joined) : undefined;
  }

  afterTransactionCommit({ queryRunner }: Event): void {
    const ledger = this.ledgers.get(queryRunner);
    if (queryRunner.isTransactionActive) return void ledger?.savepoints.pop();
    this.forget(queryRunner);
    for (const notify of ledger?.onCommit ?? []) notify();
  }

  afterTransactionRollback({ queryRunner }: Event): void {
    if (queryRunner.isTransactionActive) this.ledgers.get(queryRunner)?.undoSavepoint();
    else this.forget(queryRunner);
  }

  beforeQuery({ queryRunner, query }: Event & { query: string }): Promise<void> | undefined {
    const ledger = this.ledgers.get(queryRunner);
    if (!ledger) return undefined;
    const level = this.levelOn(queryRunner);
    // Only now: the application's subscribers may still call the library before a commit.
    if (!level && ledger.joined && ENDS.test(query)) {
      ledger.joined.calls.close();
      return settled(ledger.joined);
    }
    // The application's write would land in the savepoint of a call beside it, and be undone if that fails.
    const mutex = (level ?? ledger.joined)?.mutex;
    return mutex?.isBusy && !READS.test(query) ? mutex.idle() : undefined;
  }

  /** No event follows an end that fails. */
  afterQuery({ queryRunner, query, success }: Event & { query: string; success: boolean }): void {
    if (!success && ENDS.test(query) && !this.levelOn(queryRunner)) this.forget(queryRunner);
  }

  private get isSubscribed(): boolean {
    return this.dataSource.subscribers.includes(this);
  }

  /** Present if the running code is inside a call of the library on this runner, and so not the one to end it. */
  private levelOn(runner: QueryRunner): Level | undefined {
    const level = openLevel(this.dataSource);
    return level?.runner === runner ? level : undefined;
  }
}

const TRANSACTION_EVENTS = [
  'beforeTransactionStart',
  'afterTransactionStart',
  'beforeTransactionCommit',
  'afterTransactionCommit',
  'beforeTransactionRollback',
  'afterTransactionRollback',
] as const;

/** Whether one of the application's subscribers would miss a transaction that is left out. */
export function hearsTransactions({ subscribers }: DataSource): boolean {
  return subscribers.some((each) => isApplications(each) && TRANSACTION_EVENTS.some((name) => each[name]));
}
