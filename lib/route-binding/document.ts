import { errorResponses } from '../core/openapi/error-schema';
import { documentParameters, documentResponses } from '../core/openapi/patch';
import type { Parameter } from '../core/openapi/schema';
import type { Route } from '../core/routes/route';
import type { Binding } from './plan/binding';
import type { PathPlan } from './plan/path-plan';

function parametersOf({ label, parameters, options, resolver, search }: Binding): Parameter[] {
  return parameters.map((name, index) => {
    // A resolver may take any text: a slug, or `me`.
    const field = resolver && !options.key ? undefined : search?.key[index];
    return {
      name,
      in: 'path',
      required: true,
      description: field ? `The ${field.name} of the ${label}.` : `Identifies the ${label}.`,
      schema: field?.codec.schema ?? { type: 'string' },
    };
  });
}

/** Adds a route's bound parameters and their 404 to OpenAPI. */
export function documentBindings(route: Route, plans: readonly PathPlan[]): void {
  const bindings = plans.flatMap((plan) => plan.bindings);
  documentParameters(route, bindings.flatMap(parametersOf));
  if (bindings.every(({ options }) => options.optional)) return;
  documentResponses(route, errorResponses([404]));
}
