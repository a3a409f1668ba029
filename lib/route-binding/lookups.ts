import type { HttpRequest } from '../core/context';

/** A request's models by the binding's name, from the moment that each is first asked for. */
type Lookups = Map<string, Promise<unknown>>;

const LOOKUPS = Symbol.for('nest-restkit:route-model-lookups');

export function lookupsOf(request: HttpRequest): Lookups {
  return ((request as { [LOOKUPS]?: Lookups })[LOOKUPS] ??= new Map());
}
