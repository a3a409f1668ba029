import type { Database } from '../../sql/run/database';
import { RowsSkipped } from '../../sql/write/batch';

/** A batch's error doesn't say which row caused it. */
class BatchFailed extends Error {}

/** Marks the failure of a statement with many rows, if one of the rows may be to blame. */
export function asBatch<T>(database: Database, statement: Promise<T>): Promise<T> {
  return statement.catch((error: unknown) => {
    const kind = database.failureOf(error)?.kind;
    const isRefusal = kind && kind !== 'conflict' && kind !== 'unavailable';
    throw isRefusal || error instanceof RowsSkipped ? new BatchFailed() : error;
  });
}

/** If the database refuses one of a batch's rows, they go again one by one to find it. */
export function orIfRefused<T>(together: Promise<T>, apart: () => Promise<T>): Promise<T> {
  return together.catch((error: unknown) => {
    if (error instanceof BatchFailed) return apart();
    throw error;
  });
}
