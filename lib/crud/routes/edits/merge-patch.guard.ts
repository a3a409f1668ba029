import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { HttpRequest } from '../../../core/context';
import { NEST } from '../../../core/routes/nest-metadata';
import { noteTarget } from '../../../core/routes/pipeline';
import type { Endpoint } from '../endpoint';
import type { PlacedRoute } from '../layout';
import { isMergePatch, MERGE_PATCH, parseMergePatch } from './merge-patch-body';

/**
 * Parses a merge patch before the application's guards and interceptors run. They may judge a PATCH by its
 * `body`, and another content type must not be a way past them. It lets every request in.
 */
export class MergePatchGuard implements CanActivate {
  /** @param maxBytes By the handler of each route that takes a merge patch. */
  private constructor(private readonly maxBytes: ReadonlyMap<object, number>) {}

  /** An application in which nothing could look at the body is spared the guard. */
  static install(config: ApplicationConfig, placed: ReadonlyMap<Endpoint, readonly PlacedRoute[]>): void {
    const maxBytes = new Map<object, number>();
    for (const [{ described }, routes] of placed)
      for (const { definition, route, isReplaced } of routes)
        if (!isReplaced && definition.rawTypes?.includes(MERGE_PATCH))
          maxBytes.set(route.handler, described.rules.limits.maxBodyBytes);

    const guards = config.getGlobalGuards();
    const enhancers = [
      guards,
      config.getGlobalRequestGuards(),
      config.getGlobalInterceptors(),
      config.getGlobalRequestInterceptors(),
      ...[...maxBytes.keys()].flatMap((handler) =>
        [NEST.guards, NEST.interceptors].map((key) => (Reflect.getMetadata(key, handler) ?? []) as object[]),
      ),
    ];
    if (maxBytes.size === 0 || enhancers.every(({ length }) => length === 0)) return;
    // Nest only appends to its list. The route is noted first, so that a refusal has its protocol's form.
    guards.splice(guards[0]?.canActivate === noteTarget ? 1 : 0, 0, new MergePatchGuard(maxBytes));
  }

  canActivate(execution: ExecutionContext): boolean | Promise<boolean> {
    const maxBytes = this.maxBytes.get(execution.getHandler());
    if (maxBytes === undefined) return true;
    const request = execution.getArgByIndex<HttpRequest>(0);
    return !isMergePatch(request) || parseMergePatch(request, maxBytes).then(() => true);
  }
}
