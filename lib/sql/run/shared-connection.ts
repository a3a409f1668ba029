import { setImmediate, setTimeout } from 'node:timers/promises';
import type { DataSource, QueryRunner } from 'typeorm';
import { isPending } from '../../core/awaitable';
import { currentLevel } from './frames';
import { retryLater } from './retry-later';
import { Mutex } from './mutex';

const PATIENCE_MS = 5000;
const POLL_MS = 2;

type Method = (...args: unknown[]) => Promise<unknown>;

/**
 * SQLite's drivers give every caller the same connection. A statement sent during someone else's
 * transaction would become part of it, and be undone with it after it was acknowledged. So while
 * one of the library's transactions is open, every other statement waits, the application's too.
 */
export class SharedConnection {
  private readonly mutex = new Mutex();
  private readonly gated = new WeakSet<QueryRunner>();
  private transaction?: Promise<void>;
  private running = 0;

  constructor(private readonly dataSource: DataSource) {
    this.gate(dataSource.createQueryRunner());
  }

  get isTaken(): boolean {
    return this.transaction !== undefined;
  }

  /** Resolves when no transaction is open. */
  async vacancy(): Promise<void> {
    while (this.transaction) await this.transaction;
  }

  /** Runs `work` once nothing else is using the connection. */
  exclusively<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    this.gate(runner);
    return this.mutex.take(async () => {
      const deadline = Date.now() + PATIENCE_MS;
      while (this.running > 0 || runner.isTransactionActive) {
        // The application's own transaction may be the very code that waits for this one.
        if (Date.now() > deadline) throw retryLater('conflict');
        await (this.running > 0 ? setImmediate() : setTimeout(POLL_MS));
      }
      let end = (): void => {};
      this.transaction = new Promise((resolve) => (end = resolve));
      try {
        return await work();
      } finally {
        this.transaction = undefined;
        end();
      }
    });
  }

  private gate(runner: QueryRunner): void {
    if (this.gated.has(runner)) return;
    this.gated.add(runner);
    const methods = runner as unknown as Record<string, Method>;
    // `flush` saves sql.js's file by reopening the database, which would end an open transaction.
    for (const name of ['query', 'startTransaction', 'flush']) {
      const original = methods[name]?.bind(runner);
      if (original) methods[name] = (...args) => this.pass(name, () => original(...args), runner);
    }
  }

  private async pass(name: string, call: () => Promise<unknown>, runner: QueryRunner): Promise<unknown> {
    // Inside `transaction(fn)` the statement joins in: waiting for that transaction's end would never end.
    const level = currentLevel(this.dataSource);
    if (isPending(level)) await level;
    if (level) return name === 'flush' && runner.isTransactionActive ? undefined : call();
    while (this.transaction) await this.transaction;
    this.running++;
    try {
      return await call();
    } finally {
      this.running--;
    }
  }
}
