import { ConfigurationError } from '../core/errors/configuration.error';
import { documentParameters } from '../core/openapi/patch';
import type { Parameter } from '../core/openapi/schema';
import { guardsOf } from '../core/routes/nest-metadata';
import type { Route } from '../core/routes/route';

/** Makes an OpenAPI decorator, such as `() => ApiBearerAuth()`. */
export type ExtraDecorator = () => MethodDecorator;

/** What a resolver adds to the description of a route. */
export interface Documentation {
  readonly parameters: readonly Parameter[];
  readonly decorators: readonly ExtraDecorator[];
}

const APPLIED = Symbol.for('nest-restkit:params:applied');

/** Lists each parameter once: required if any of its uses is, and in the first words given for it. */
export function mergeDocumentation(parts: readonly Documentation[]): Documentation {
  const parameters = new Map<string, Parameter>();
  for (const parameter of parts.flatMap((part) => part.parameters)) {
    const key = `${parameter.in} ${parameter.in === 'header' ? parameter.name?.toLowerCase() : parameter.name}`;
    const first = parameters.get(key);
    parameters.set(key, { ...parameter, ...first, required: parameter.required || !!first?.required });
  }
  return {
    parameters: [...parameters.values()],
    decorators: [...new Set(parts.flatMap((part) => part.decorators))],
  };
}

export function applyDocumentation(route: Route, { parameters, decorators }: Documentation): void {
  for (const decorator of decorators) applyOnce(route, decorator);
  documentParameters(route, parameters);
}

/** A handler's metadata is process-wide, and every application that starts comes by here. */
function applyOnce({ controller, methodName, handler }: Route, decorator: ExtraDecorator): void {
  const applied = (Reflect.getMetadata(APPLIED, handler) ?? []) as ExtraDecorator[];
  if (applied.includes(decorator)) return;
  const guards = guardsOf(handler).length;
  decorator()(controller.prototype as object, methodName, { value: handler });
  // Nest has already collected the guards to instantiate, and would skip this one in silence.
  if (guardsOf(handler).length > guards) {
    throw new ConfigurationError(
      `${controller.name}.${methodName}`,
      'addExtraDecorator() takes OpenAPI decorators only. Put the guard on the route.',
    );
  }
  Reflect.defineMetadata(APPLIED, [...applied, decorator], handler);
}
