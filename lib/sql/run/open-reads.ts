import { clearImmediate, setImmediate } from 'node:timers';
import type { QueryRunner } from 'typeorm';
import type { WantedSession } from './sessions';

interface OpenRead {
  readonly session: WantedSession;
  readonly runner: QueryRunner;
  readonly ending: NodeJS.Immediate;
}

function isSame({ settings }: WantedSession, other: WantedSession): boolean {
  return (
    settings.size === other.settings.size &&
    [...settings].every(([name, value]) => other.settings.get(name) === value)
  );
}

/**
 * A read with a session needs a transaction, which costs three round trips. So that is kept open to the end of the
 * tick, for the request's next read: a page's total and relations share it, and the answer doesn't wait for its end.
 * Nothing that waits, for the application's code or for another connection, can keep it longer.
 */
export class OpenReads {
  private readonly byRequest = new WeakMap<object, OpenRead>();

  /** The runner that has this session in force already. */
  take(session: WantedSession): QueryRunner | undefined {
    const open = this.byRequest.get(session.request);
    if (!open || !isSame(open.session, session)) return undefined;
    this.byRequest.delete(session.request);
    clearImmediate(open.ending);
    return open.runner;
  }

  /** @param giveBack Returns the connection to the pool. */
  keep(session: WantedSession, runner: QueryRunner, giveBack: (failure?: unknown) => Promise<void>): void {
    const ending = setImmediate(() => {
      if (this.byRequest.get(session.request)?.runner === runner) this.byRequest.delete(session.request);
      // It has written nothing, so there is nothing to report.
      runner
        .commitTransaction()
        .then(giveBack, giveBack)
        .catch(() => {});
    });
    this.byRequest.set(session.request, { session, runner, ending });
  }
}
