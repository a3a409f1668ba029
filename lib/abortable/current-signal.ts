import { currentContext, withAmbient } from '../core/context';

/** The signal of the request that the running code serves; `undefined` outside a request. */
export function currentSignal(): AbortSignal | undefined {
  return currentContext()?.abort?.signal;
}

/** Runs work that must finish even if the request is aborted, such as a clean-up or an audit record. */
export function withoutAbort<T>(work: () => T): T {
  const context = currentContext();
  return context ? withAmbient({ context: { ...context, abort: undefined } }, work) : work();
}
