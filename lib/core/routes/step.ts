import type { Observable } from 'rxjs';
import { serviceKey } from '../app-services';
import type { RequestContext } from '../context';
import type { Route } from './route';

/** From the outside in: an earlier stage sees the request first and the result last. */
export const STAGES = [
  'present',
  'abort',
  'translate',
  'envelope',
  'conceal',
  'paginate',
  'transaction',
  'bind',
] as const;

export type Stage = (typeof STAGES)[number];

/** What one module does on one route. Worked out at start-up, run by the shared interceptor. */
export interface Step {
  /** Runs after the guards, before the pipes and the handler. */
  before?(context: RequestContext): Promise<unknown>;
  /** Wraps everything further in. */
  around?(next: () => Observable<unknown>, context: RequestContext): Observable<unknown>;
  /** The same as `around`, for a handler that is known to give one promise. */
  aroundPromise?(next: () => Promise<unknown>, context: RequestContext): Promise<unknown>;
  /** Replaces each result. Returns a promise only when it has to wait. */
  after?(result: unknown, context: RequestContext): unknown;
}

/** Gives a route's step, or nothing when the route needs none. */
export type StepFactory = (route: Route) => Step | undefined;

/** The application's `ErrorStep` that translates, for errors that are reported inside a successful answer. */
export const TRANSLATE_ERROR = serviceKey<ErrorStep>('error-translator');

/**
 * Replaces an exception before the application's filters see it, wherever it was thrown: in a
 * handler, a guard or the body parser. May return a promise.
 */
export type ErrorStep = (exception: unknown, context: RequestContext) => unknown;
