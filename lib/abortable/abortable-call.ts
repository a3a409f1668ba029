import { types } from 'node:util';
import { isObservable } from 'rxjs';
import { currentContext, type RequestAbort } from '../core/context';
import { untilAbort } from './until-abort';

export type Method = (...args: unknown[]) => unknown;

/** A client that leaves must not end the process through a call that nobody awaits. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

function race(pending: Promise<unknown>, abort: RequestAbort): Promise<unknown> {
  let fail: (reason: unknown) => void;
  const outcome = new Promise((resolve, reject) => {
    fail = reject;
    pending.then(resolve, reject).then(() => unsubscribe(), reject);
  });
  const unsubscribe = abort.subscribe((reason) => {
    void handled(outcome);
    fail(reason);
  });
  return outcome;
}

/** Calls a method on behalf of the current request. Outside a request it is a plain call. */
export function callAbortably(method: Method, receiver: unknown, args: unknown[]): unknown {
  const abort = currentContext()?.abort;
  if (abort?.reason) {
    if (types.isAsyncFunction(method) && !types.isGeneratorFunction(method)) {
      return handled(Promise.reject(abort.reason));
    }
    throw abort.reason;
  }
  const result = Reflect.apply(method, receiver, args);
  if (!abort) return result;
  // Not any thenable: `then` would run a query builder that the caller is still building.
  if (types.isPromise(result)) return race(result, abort);
  // A Subject stays itself, or the caller could no longer write to it.
  return isObservable(result) && !('next' in result) ? untilAbort(result, abort, 'fail') : result;
}
