import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { MESSAGES } from '../core/errors/messages';
import { documentResponses } from '../core/openapi/patch';
import { guardsOf } from '../core/routes/nest-metadata';
import { type Route, routesOf } from '../core/routes/route';
import { applyDocumentation } from './documentation';
import { requirementsOf } from './token-requirement';

export function documentToken(route: Route): void {
  for (const { resolver, errorCode, allowUnset } of requirementsOf(route.controller, route.handler)) {
    const { parameters, decorators } = resolver.documentation();
    // Of several parameters, any one may be the one that carries the token.
    const required = !allowUnset && parameters.length === 1;
    applyDocumentation(route, {
      parameters: parameters.map((each) => ({ ...each, required: required || each.required })),
      decorators,
    });
    documentResponses(route, { [errorCode]: { description: MESSAGES.invalid_token } });
  }
}

/** Documents the routes that `guard` protects: by a decorator, or all of them as an `APP_GUARD`. */
export function documentTokens(container: ModulesContainer, guard: Type): void {
  const modules = [...container.values()];
  const isGlobal = modules
    .flatMap((module) => [...module.providers.values()])
    .some(({ subtype, metatype }) => subtype === 'guard' && metatype === guard);
  const controllers = modules.flatMap((module) => [...module.controllers.values()]);
  for (const route of controllers.flatMap(({ metatype }) => routesOf(metatype as Type))) {
    if (isGlobal || [route.controller, route.handler].flatMap(guardsOf).includes(guard)) documentToken(route);
  }
}
