import { type MonoTypeOperatorFunction, Observable } from 'rxjs';
import { currentContext, type RequestAbort } from '../core/context';

type Abort = Pick<RequestAbort, 'subscribe'>;

/** Unsubscribes from `source` at the abort, and then fails with the reason or just completes. */
export function untilAbort<T>(
  source: Observable<T>,
  abort: Abort,
  ending: 'fail' | 'complete',
): Observable<T> {
  return new Observable((subscriber) => {
    subscriber.add(
      abort.subscribe((reason) => (ending === 'fail' ? subscriber.error(reason) : subscriber.complete())),
    );
    return subscriber.closed ? undefined : source.subscribe(subscriber);
  });
}

function abortOf(signal: AbortSignal): Abort {
  return {
    subscribe(listener) {
      const onAbort = (): void => listener(signal.reason as Error);
      if (signal.aborted) onAbort();
      else signal.addEventListener('abort', onAbort);
      return () => signal.removeEventListener('abort', onAbort);
    },
  };
}

/**
 * Completes an Observable at the abort, as `takeUntil` would.
 *
 * @param signal Default: that of the request in which the Observable is subscribed to.
 */
export function takeUntilAbort<T>(signal?: AbortSignal): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const abort = signal ? abortOf(signal) : currentContext()?.abort;
      return (abort ? untilAbort(source, abort, 'complete') : source).subscribe(subscriber);
    });
}
