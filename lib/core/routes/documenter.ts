import type { Route } from './route';

// For the decorators and guards that have no module, and so can't ask the `Pipeline` for its routes.

const DOCUMENTER = Symbol.for('nest-restkit:documenter');

type Documenter = (route: Route) => void;

/** Has `documenter` called for each generated route of a controller, or each that a guard protects. */
export function setDocumenter(controllerOrGuard: object, documenter: Documenter): void {
  Reflect.defineMetadata(DOCUMENTER, documenter, controllerOrGuard);
}

export function runDocumenters(route: Route, guards: readonly object[]): void {
  for (const each of [route.controller, ...guards]) {
    const type = typeof each === 'function' ? each : each.constructor;
    (Reflect.getMetadata(DOCUMENTER, type) as Documenter | undefined)?.(route);
  }
}
