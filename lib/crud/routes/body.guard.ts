import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { HttpRequest } from '../../core/context';
import { NEST } from '../../core/routes/nest-metadata';
import { noteTarget } from '../../core/routes/pipeline';
import type { RouteDefinition } from './definition';
import type { Endpoint } from './endpoint';
import type { PlacedRoute } from './layout';
import { isMergePatch, MERGE_PATCH, parseMergePatch } from './edits/merge-patch-body';
import { offerRows } from './import/offered-rows';
import { isFile } from './import/sent-file';
import { convertForm } from './parsed-body/accept-body';
import { acceptedTypesOf } from './parsed-body/content-types';

interface BodyRoute {
  readonly endpoint: Endpoint;
  readonly definition: RouteDefinition;
}

/**
 * Reads a merge patch, a form or a file before the application's guards and interceptors run. They may
 * judge a write by its `body`, and another content type must not be a way past them.
 * It lets every request in.
 */
export class BodyGuard implements CanActivate {
  /** @param routes By their handlers. */
  private constructor(private readonly routes: ReadonlyMap<object, BodyRoute>) {}

  /** An application in which nothing could look at the body is spared the guard. */
  static install(config: ApplicationConfig, placed: ReadonlyMap<Endpoint, readonly PlacedRoute[]>): void {
    const byHandler = new Map<object, BodyRoute>();
    for (const [endpoint, routes] of placed)
      for (const { definition, route, isReplaced } of routes)
        if (!isReplaced && definition.bodyMode) byHandler.set(route.handler, { endpoint, definition });

    const guards = config.getGlobalGuards();
    const enhancers = [
      guards,
      config.getGlobalRequestGuards(),
      config.getGlobalInterceptors(),
      config.getGlobalRequestInterceptors(),
      ...[...byHandler.keys()].flatMap((handler) =>
        [NEST.guards, NEST.interceptors].map((key) => (Reflect.getMetadata(key, handler) ?? []) as object[]),
      ),
    ];
    if (byHandler.size === 0 || enhancers.every(({ length }) => length === 0)) return;
    // Nest only appends to its list. The route is noted first, so that a refusal has its protocol's form.
    guards.splice(guards[0]?.canActivate === noteTarget ? 1 : 0, 0, new BodyGuard(byHandler));
  }

  canActivate(execution: ExecutionContext): boolean | Promise<boolean> {
    const route = this.routes.get(execution.getHandler());
    if (!route) return true;
    const { endpoint, definition } = route;
    const request = execution.getArgByIndex<HttpRequest>(0);
    convertForm(request, endpoint, definition);
    if (definition.name === 'import' && isFile(request)) return offerRows(request, endpoint).then(() => true);
    if (!isMergePatch(request) || !acceptedTypesOf(definition).includes(MERGE_PATCH)) return true;
    return parseMergePatch(request, endpoint.described.rules.limits.maxBodyBytes).then(() => true);
  }
}
