import { setImmediate } from 'node:timers/promises';
import { findInFrames, inFrame, type Task, type TransactionState } from './frames';
import type { TransactionEvents } from './transaction-events';
import { Mutex } from './mutex';

/** Leaves a task with the innermost transaction around the running code, or else runs it. */
export function schedule(task: Task): Promise<void> | undefined {
  const frame = findInFrames((each) => {
    if (each.kind === 'span') return [...each.levels.values()].at(0) ?? each;
    return each.runner.isTransactionActive ? each : undefined;
  });
  if (!frame) return task();
  if (frame.kind === 'span') frame.committed.push(task);
  // In turn, or it would be dropped with a savepoint beside it.
  else void frame.mutex.take(() => frame.state.keep(frame.runner, task));
  return undefined;
}

/** For a transaction of the library's, which runs what has come into `committed` once its connection is back. */
export function ownState(events: TransactionEvents, committed: Task[]): TransactionState {
  return { keep: (runner, task) => events.ledgerOf(runner).onCommit.push(() => committed.push(task)) };
}

/**
 * For a transaction that someone else ends. Its commit doesn't wait for the tasks, which may need its connection.
 *
 * @param isCurrent Whether another library still hands out the transaction's manager, as it may for a moment.
 */
export function joinedState(events: TransactionEvents, isCurrent: () => boolean): TransactionState {
  const order = new Mutex();
  const start = (task: Task): void => {
    if (isCurrent() && !order.isBusy) void order.take(() => setImmediate());
    void order.take(() => inFrame(undefined, task));
  };
  return { keep: (runner, task) => events.ledgerOf(runner).onCommit.push(() => start(task)) };
}
