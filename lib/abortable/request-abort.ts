import { setMaxListeners } from 'node:events';
import { Logger } from '@nestjs/common';
import type { RequestAbort } from '../core/context';

interface Subscription {
  readonly listener: (reason: Error) => void;
}

function notify({ listener }: Subscription, reason: Error): void {
  try {
    listener(reason);
  } catch (error) {
    // Thrown from a socket's event or a timer, an Observable's failed teardown would end the process.
    new Logger('AbortableModule').error(error);
  }
}

/** One request's abort. It allocates nothing until it is used: an `AbortController` is slow to make. */
export class AbortState implements RequestAbort {
  reason: Error | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private subscriptions: Set<Subscription> | undefined = undefined;

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      // A handler may fan out to many calls, and their listeners go when the request does.
      setMaxListeners(Infinity, this.controller.signal);
      if (this.reason) this.controller.abort(this.reason);
    }
    return this.controller.signal;
  }

  /** Calls `listener` at once if the request is already aborted. */
  subscribe(listener: (reason: Error) => void): () => void {
    const subscription = { listener };
    if (this.reason) notify(subscription, this.reason);
    else (this.subscriptions ??= new Set()).add(subscription);
    return () => void this.subscriptions?.delete(subscription);
  }

  /** The first reason stands. */
  abort(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    // Before the signal, so that the route ends with `reason` rather than a client library's own error.
    for (const subscription of this.subscriptions ?? []) notify(subscription, reason);
    this.subscriptions = undefined;
    this.controller?.abort(reason);
  }
}
