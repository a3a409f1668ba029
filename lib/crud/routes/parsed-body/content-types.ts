import type { HttpException, HttpServer } from '@nestjs/common';
import type { HttpRequest } from '../../../core/context';
import { excerpt } from '../../../core/errors/fault';
import { refusal } from '../../../core/errors/refusals';
import type { RouteDefinition } from '../definition';
import { ROUTE_CONFIG } from '../raw-body/fastify';
import { FORM_TYPE, JSON_TYPE, mediaTypeOf } from '../raw-body/media-type';

const ACCEPTED_TYPES = 'nestRestkitAcceptedTypes';

interface FastifyRoute {
  config?: { [ACCEPTED_TYPES]?: readonly string[] };
  errorHandler?: (error: { code?: string }, request: HttpRequest) => unknown;
}

export function acceptedTypesOf({ rawTypes = [] }: RouteDefinition): string[] {
  return [JSON_TYPE, FORM_TYPE, ...rawTypes];
}

export function unsupportedType(
  request: HttpRequest,
  accepted: readonly string[],
  cause?: unknown,
): HttpException {
  const type = excerpt(mediaTypeOf(request));
  const key = type ? 'unsupported_media_type' : 'unsupported_media_type.missing';
  return refusal(415, key, { type, allowed: accepted.join(', ') }, cause);
}

export function markAcceptedTypes(handler: object, route: RouteDefinition): void {
  const config = Reflect.getMetadata(ROUTE_CONFIG, handler) as object | undefined;
  Reflect.defineMetadata(ROUTE_CONFIG, { ...config, [ACCEPTED_TYPES]: acceptedTypesOf(route) }, handler);
}

/** Fastify refuses a type that it has no parser for before the handler can. On marked routes it does so in our words. */
export function rewordUnsupportedTypes(adapter: HttpServer): void {
  if (adapter.getType() !== 'fastify') return;
  const fastify = adapter.getInstance() as {
    addHook(name: string, hook: (route: FastifyRoute) => void): void;
  };
  fastify.addHook('onRoute', (route) => {
    const accepted = route.config?.[ACCEPTED_TYPES];
    if (!accepted) return;
    // What it throws goes on to Nest's handler.
    route.errorHandler ??= (error, request) => {
      throw error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE'
        ? unsupportedType(request, accepted, error)
        : error;
    };
  });
}
