import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { AppServices } from './app-services';
import { processWide } from './process-wide';

/** What Express's and Fastify's requests have in common. */
export interface HttpRequest {
  method: string;
  url: string;
  originalUrl?: string;
  protocol?: string;
  host?: string;
  headers: IncomingHttpHeaders;
  params: Record<string, string>;
  query: Record<string, unknown>;
  body?: unknown;
  raw?: IncomingMessage;
  // Guards and middleware put what they like on a request (`user`, `tenant`), and scopes read it.
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  [property: string]: any;
}

/** A request's abort state. Cheaper than an `AbortSignal`, which is made only when asked for. */
export interface RequestAbort {
  /** What to throw; set once the request is aborted. */
  readonly reason: Error | undefined;
  readonly signal: AbortSignal;
  /** Calls `listener` at the abort. Returns the function that removes it. */
  subscribe(listener: (reason: Error) => void): () => void;
}

export interface RequestContext {
  /** The platform's request, as guards and handlers see it. */
  readonly request: HttpRequest;
  /** The platform's response: Express's `res` or Fastify's `reply`. */
  readonly response: unknown;
  /** Node's response. */
  readonly raw: ServerResponse;
  readonly services: AppServices;
  /** Set by `AbortableModule`. */
  abort?: RequestAbort;
  /** Set by `I18nModule` once it is needed. */
  locale?: string;
  /** The handler that the request was routed to. Known to guards only after `Pipeline.trackRoutes()`. */
  target?: { readonly controller: object; readonly handler: object };
}

/** What holds for the running code. One storage carries it all, as each storage slows every promise. */
export interface Ambient {
  readonly context?: RequestContext;
  /** Inside `unscoped()`. */
  readonly unscoped?: boolean;
  /** Inside the application's `databaseSession` function, whose own reads must not ask it again. */
  readonly findsSession?: boolean;
  /** The innermost transaction; `sql/` owns its type. */
  readonly transaction?: unknown;
}

const CONTEXT = Symbol.for('nest-restkit:context');
const storage = processWide('ambient', new AsyncLocalStorage<Ambient>());

export function ambient(): Ambient | undefined {
  return storage.getStore();
}

/** Runs `work` with part of the ambient state replaced. */
export function withAmbient<T>(change: Ambient, work: () => T): T {
  return storage.run({ ...storage.getStore(), ...change }, work);
}

/** The context of the request that the running code serves. */
export function currentContext(): RequestContext | undefined {
  return storage.getStore()?.context;
}

// These two are classes, as V8 would learn to put literals straight into its old generation. There they
// would keep each request and its response alive until the next full collection.

class RequestAmbient implements Ambient {
  constructor(readonly context: RequestContext) {}
}

class Context implements RequestContext {
  readonly raw: ServerResponse;
  abort: RequestContext['abort'] = undefined;
  locale: RequestContext['locale'] = undefined;
  target: RequestContext['target'] = undefined;

  constructor(
    readonly request: HttpRequest,
    readonly response: unknown,
    readonly services: AppServices,
  ) {
    this.raw = (response as { raw?: ServerResponse }).raw ?? (response as ServerResponse);
  }
}

export function createContext(
  request: HttpRequest,
  response: unknown,
  services: AppServices,
): RequestContext {
  const context = new Context(request, response, services);
  (request as { [CONTEXT]?: RequestContext })[CONTEXT] = context;
  return context;
}

/** Stands in where no client waits: as its headers have left, none is set. */
const NO_RESPONSE = { headersSent: true, getHeader: () => undefined };

/** A context for code that acts as `request`. Within another one, it keeps that one's response and deadline. */
export function contextAs(request: HttpRequest, services: AppServices): RequestContext {
  const outer = currentContext();
  return outer ? { ...outer, request } : new Context(request, NO_RESPONSE, services);
}

/** A request's context, also where a callback-based middleware has lost the ambient one. */
export function contextOf(request: object): RequestContext | undefined {
  return (request as { [CONTEXT]?: RequestContext })[CONTEXT];
}

/** Runs `work` as the start of a request: nothing is inherited from the connection's last one. */
export function enterContext<T>(context: RequestContext, work: () => T): T {
  return storage.run(new RequestAmbient(context), work);
}

/** The path and query string as the client sent them. */
export function urlOf(request: HttpRequest): string {
  return request.originalUrl ?? request.url;
}
