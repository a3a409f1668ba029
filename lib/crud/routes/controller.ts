import {
  Controller,
  HttpCode,
  Inject,
  Req,
  RequestMapping,
  RequestMethod,
  SetMetadata,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { isPending } from '../../core/awaitable';
import {
  contextOf,
  currentContext,
  enterContext,
  type HttpRequest,
  type RequestContext,
} from '../../core/context';
import { DECORATORS } from '../../core/openapi/swagger-keys';
import { PRESENTED } from '../../core/routes/metadata-keys';
import { runPromiseChain, RUNS_PROMISE_CHAIN } from '../../core/routes/promise-chain';
import type { Handler, Route } from '../../core/routes/route';
import { markOwnHandler } from '../../core/routes/unseen-results';
import { verbatim } from '../../core/verbatim';
import type { CrudModuleOptions } from '../crud.options';
import { Call } from './call';
import { methodNameOf, type RouteDefinition } from './definition';
import type { Endpoint } from './endpoint';
import { acceptBody } from './parsed-body/accept-body';
import { markAcceptedTypes } from './parsed-body/content-types';
import { markRawTypes } from './raw-body/fastify';
import { decoratorsFor, guardsFor } from './route-groups';

interface GeneratedController {
  readonly endpoint: Endpoint;
}

const generated = new WeakSet<Type>();

export function isGenerated(controller: Type): boolean {
  return generated.has(controller);
}

/** Swagger makes operation ids from the class's name. */
export function nameController(controller: Type, title: string): void {
  Object.defineProperty(controller, 'name', { value: `${title}CrudController` });
}

/**
 * A controller without routes. Which ones it has depends on the entity's metadata and on options
 * that may be asynchronous, so `addRoute` gives it them later.
 */
export function createController(
  title: string,
  path: string,
  endpointToken: symbol,
): Type<GeneratedController> {
  @Controller(path)
  @ApiTags(title)
  @SetMetadata(PRESENTED, true)
  @SetMetadata(RUNS_PROMISE_CHAIN, true)
  class Generated {
    constructor(@Inject(endpointToken) readonly endpoint: Endpoint) {}
  }
  generated.add(Generated);
  nameController(Generated, title);
  return Generated;
}

export function setPath(controller: Type, path: string): void {
  Reflect.defineMetadata('path', path, controller);
}

/** Express matches a path as the client sends it, in which a letter such as `ü` is percent-encoded. */
export function encodePath(controller: Type): void {
  const segments = String(Reflect.getMetadata('path', controller)).split('/');
  const encode = (segment: string): string =>
    segment.startsWith(':') ? segment : segment.replace(/\P{ASCII}+/gu, encodeURIComponent);
  setPath(controller, segments.map(encode).join('/'));
}

export function removeRoute({ controller, methodName }: Pick<Route, 'controller' | 'methodName'>): void {
  Reflect.deleteProperty(controller.prototype as object, methodName);
}

/** Two applications may be made from one module definition, and so share the class. */
export function clearRoutes(controller: Type): void {
  for (const methodName of Object.getOwnPropertyNames(controller.prototype))
    if (methodName !== 'constructor') removeRoute({ controller, methodName });
  Reflect.deleteMetadata(DECORATORS.API_EXTRA_MODELS, controller);
}

async function serve(route: RouteDefinition, endpoint: Endpoint, context: RequestContext): Promise<unknown> {
  const opening = Call.open(endpoint, route.name, context, route.link && {});
  const call = isPending(opening) ? await opening : opening;
  if (route.bodyMode) acceptBody(call.request, endpoint, route);
  const result = await route.handle(call);
  if (route.status === 204) return undefined;
  const { protocol } = endpoint;
  return verbatim(route.final || !protocol.present ? result : protocol.present(route.name, result, call));
}

function pathOfRoute(route: RouteDefinition, { path }: Endpoint): string {
  return route.path.replace(':id', path.keySegments);
}

export function addRoute(
  controller: Type,
  route: RouteDefinition,
  endpoint: Endpoint,
  defaults: CrudModuleOptions,
): Handler {
  const prototype = controller.prototype as object;
  const methodName = methodNameOf(route);
  const { [methodName]: handler } = {
    [methodName](this: GeneratedController, request: HttpRequest): Promise<unknown> {
      const context = contextOf(request) as RequestContext;
      const run = (): Promise<unknown> =>
        runPromiseChain(context, controller, methodName, () => serve(route, this.endpoint, context));
      return currentContext() === context ? run() : enterContext(context, run);
    },
  };
  markOwnHandler(handler);
  Reflect.defineMetadata('design:paramtypes', [Object], prototype, methodName);
  Req()(prototype, methodName, 0);

  const both = [defaults, endpoint.options];
  const guards = both.flatMap((options) => guardsFor(options.guards, route.name, endpoint.protocol));
  const decorators: MethodDecorator[] = [
    RequestMapping({ path: pathOfRoute(route, endpoint) || '/', method: RequestMethod[route.method] }),
    HttpCode(route.status),
    ...(guards.length > 0 ? [UseGuards(...guards)] : []),
    ...both.flatMap((options) => decoratorsFor(options.decorators, route, endpoint.protocol)),
  ];
  const descriptor = decorators.reduce<PropertyDescriptor>(
    (current, decorate) => decorate(prototype, methodName, current) ?? current,
    { value: handler, writable: true, configurable: true },
  );
  if (route.bodyMode) markAcceptedTypes(descriptor.value as Handler, route);
  if (route.rawTypes) markRawTypes(descriptor.value as Handler, route.rawTypes);
  Object.defineProperty(prototype, methodName, descriptor);
  return descriptor.value as Handler;
}
