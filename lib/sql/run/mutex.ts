/** Lets one piece of work run at a time, in the order of asking. */
export class Mutex {
  private last: Promise<unknown> = Promise.resolve();
  private unfinished = 0;

  get isBusy(): boolean {
    return this.unfinished > 0;
  }

  take<T>(work: () => T | Promise<T>): Promise<T> {
    const finish = (): void => void this.unfinished--;
    const result = this.last.then(work);
    this.unfinished++;
    this.last = result.then(finish, finish);
    return result;
  }

  /** Resolves when nothing runs or waits. */
  async idle(): Promise<void> {
    while (this.isBusy) await this.last;
  }
}
