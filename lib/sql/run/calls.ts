import { setImmediate } from 'node:timers/promises';

/**
 * The calls of the library that have begun in a transaction. Nobody may be awaiting them, as with an event
 * listener that a hook has set off, so the transaction waits for them itself, and takes no more meanwhile.
 */
export class Calls {
  phase: 'open' | 'closing' | 'ended' = 'open';
  private readonly running = new Set<Promise<unknown>>();
  private readonly waiting: (() => void)[] = [];

  get areRunning(): boolean {
    return this.running.size > 0;
  }

  /** The caller's promise is another, so that a failure which nobody handles is still reported. */
  track<T>(call: Promise<T>): Promise<T> {
    this.running.add(call);
    return call.finally(() => this.running.delete(call));
  }

  async finished(): Promise<void> {
    while (this.areRunning) await Promise.allSettled(this.running);
  }

  /** Resolves when the transaction that is closing has ended, and its owner has had a tick to release the runner. */
  async ended(): Promise<void> {
    await new Promise<void>((resolve) => this.waiting.push(resolve));
    await setImmediate();
  }

  close(): void {
    if (this.phase === 'open') this.phase = 'closing';
  }

  end(): void {
    this.phase = 'ended';
    for (const resume of this.waiting.splice(0)) resume();
  }
}
