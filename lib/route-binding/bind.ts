import type { HttpRequest } from '../core/context';
import { notFound, refusal } from '../core/errors/refusals';
import { findModel } from './find-model';
import { lookupsOf } from './lookups';
import type { Binding } from './plan/binding';
import type { PathPlan } from './plan/path-plan';
import type { ResolverContext } from './route-binding.options';

function isGiven({ parameters }: Binding, { params }: HttpRequest): boolean {
  return parameters.length > 0 && parameters.every((name) => params[name] !== undefined);
}

async function fetchModel(binding: Binding, context: ResolverContext): Promise<unknown> {
  const { parent, options } = binding;
  if (options.load) return options.load(context);
  if (!parent || !isGiven(parent, context.req)) return findModel(binding, context, undefined);
  const owner = await bind(parent, context.req);
  // An optional parent that is missing has no children.
  return owner === null ? undefined : findModel(binding, context, owner);
}

async function lookUp(binding: Binding, req: HttpRequest): Promise<unknown> {
  const { name, label, parameters, options } = binding;
  const models = (req.routeModels ??= {}) as Record<string, unknown>;
  if (!isGiven(binding, req)) {
    if (options.optional) return (models[name] = null);
    throw refusal(404, 'not_found.criteria', { entity: label });
  }
  const context = { name, id: parameters.map((each) => req.params[each]).join('/'), req };
  const model = (await fetchModel(binding, context)) ?? (await options.onMissing?.(context)) ?? null;
  if (model instanceof Error) throw model;
  if (model === null && !options.optional)
    throw notFound(label, context.id, [options.key ?? 'id'].flat().join('/'));
  return (models[name] = model);
}

/** A binding's model for this request. However many ask, it is looked up once. */
export function bind(binding: Binding, request: HttpRequest): Promise<unknown> {
  const lookups = lookupsOf(request);
  let lookup = lookups.get(binding.name);
  if (!lookup) lookups.set(binding.name, (lookup = lookUp(binding, request)));
  return lookup;
}

/** One after another, so that a resolver finds the earlier models on the request. */
export async function bindInOrder(
  plan: PathPlan,
  bindings: readonly Binding[],
  request: HttpRequest,
): Promise<void> {
  for (const binding of bindings) {
    // A parent that only scopes may sit in an optional part of the path.
    if (isGiven(binding, request) || plan.isRequested(binding)) await bind(binding, request);
  }
}
