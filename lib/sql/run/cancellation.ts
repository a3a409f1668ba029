import type { RequestAbort } from '../../core/context';
import type { Driver } from '../dialects/dialect';

const RETRY_MS = 250;

/**
 * Runs `work`, and stops whatever it has running on `connection` when the request is aborted.
 * Settles only when the connection is safe to use again: a late cancel would hit its next query.
 */
export async function cancellable<T>(
  driver: Driver,
  connection: unknown,
  abort: RequestAbort,
  work: () => Promise<T>,
): Promise<T> {
  let done = false;
  let retry: NodeJS.Timeout | undefined;
  let cancellation: Promise<void> | undefined;

  function cancel(): void {
    cancellation = driver.cancel?.(connection).then(
      // A cancel that overtakes its query finds nothing to stop.
      () => void (retry = done ? undefined : setTimeout(cancel, RETRY_MS)),
      // Whether it will still arrive is unknown, so nothing else may run on this connection.
      () => driver.discard?.(connection),
    );
  }

  driver.beforeCancellable?.(connection);
  const unsubscribe = abort.subscribe(cancel);
  try {
    const result = await work();
    if (abort.reason) throw abort.reason;
    return result;
  } catch (error) {
    throw abort.reason ?? error;
  } finally {
    done = true;
    unsubscribe();
    clearTimeout(retry);
    if (cancellation) await cancellation;
  }
}
