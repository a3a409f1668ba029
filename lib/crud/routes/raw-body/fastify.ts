import type { Readable } from 'node:stream';
import type { HttpServer } from '@nestjs/common';
import type { HttpRequest } from '../../../core/context';
import { mediaTypeOf } from './media-type';

// Fastify answers 415, before any guard, to a content type that it has no parser for, and a parser would
// hold for the application's routes too. So these routes hide their body until the time for parsing is past.

/** Where `@RouteConfig()` of @nestjs/platform-fastify keeps its value. */
export const ROUTE_CONFIG = '__fastify_route_config__';
const RAW_TYPES = 'nestRestkitRawTypes';
const NO_BODY = { 'content-type': undefined, 'content-length': undefined, 'transfer-encoding': undefined };

type Done = (error?: null, payload?: Readable) => void;

interface RouteOptions {
  config?: { [RAW_TYPES]?: readonly string[] };
  preParsing?: unknown;
  preValidation?: unknown;
}

interface Fastify {
  addHook(name: 'onRoute', hook: (route: RouteOptions) => void): void;
  hasContentTypeParser(type: string): boolean;
}

const unread = new WeakMap<HttpRequest, { payload: Readable; headers: HttpRequest['headers'] }>();

/** Says which content types a handler reads itself. Express needs no telling. */
export function markRawTypes(handler: object, types: readonly string[]): void {
  const config = Reflect.getMetadata(ROUTE_CONFIG, handler) as object | undefined;
  Reflect.defineMetadata(ROUTE_CONFIG, { ...config, [RAW_TYPES]: types }, handler);
}

/** The body that Fastify has left unread, as the application's `preParsing` hooks have passed it on. */
export function unreadPayloadOf(request: HttpRequest): Readable | undefined {
  return unread.get(request)?.payload;
}

function showBody(request: HttpRequest, _reply: unknown, done: Done): void {
  const hidden = unread.get(request);
  if (hidden) request.headers = hidden.headers;
  done();
}

/** Lets the bodies of marked handlers through unread. A parser of the application's for their type still runs. */
export function passRawBodies(adapter: HttpServer): void {
  if (adapter.getType() !== 'fastify') return;
  const fastify = adapter.getInstance() as Fastify;
  fastify.addHook('onRoute', (route) => {
    const types = route.config?.[RAW_TYPES];
    if (!types) return;
    const hideBody = (request: HttpRequest, _reply: unknown, payload: Readable, done: Done): void => {
      const type = mediaTypeOf(request);
      if (types.includes(type) && !fastify.hasContentTypeParser(type)) {
        const { headers } = request;
        unread.set(request, { payload, headers });
        // Fastify lays these over Node's headers, which stay as they are.
        request.headers = { ...headers, ...NO_BODY };
      }
      done(null, payload);
    };
    route.preParsing = [route.preParsing ?? [], hideBody].flat();
    route.preValidation = [showBody, route.preValidation ?? []].flat();
  });
}
