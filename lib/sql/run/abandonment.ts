import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import type { Driver } from '../dialects/dialect';

const GRACE_MS = 1000;

/**
 * An aborted transaction rolls back when its code returns, but code that ignores the signal may never
 * do so, and would keep its locks and its place in the pool. A ROLLBACK under that code would let its
 * next statement commit alone. Closing the connection undoes everything, and lets nothing follow.
 *
 * @returns The function to call when the transaction is over.
 */
export function closeIfAbandoned(driver: Driver, runner: QueryRunner, connection: unknown): () => void {
  const abort = currentContext()?.abort;
  if (!abort || !driver.discard) return () => {};
  driver.beforeCancellable?.(connection);

  async function close(): Promise<void> {
    if (!runner.isTransactionActive) return;
    // A server notices a closed connection only between statements.
    const cancellation = driver.cancel?.(connection).catch(() => {});
    driver.discard?.(connection);
    await Promise.all([cancellation, runner.release()]);
  }

  let timer: NodeJS.Timeout | undefined;
  const unsubscribe = abort.subscribe(() => (timer = setTimeout(() => void close(), GRACE_MS).unref()));
  return () => {
    unsubscribe();
    clearTimeout(timer);
  };
}
