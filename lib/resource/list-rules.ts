import { QueryRules } from '../query/check/query-rules';
import type { ListRules, Resource } from './model';
import type { ListSettings } from './options/settings';

function eagerPaths(resource: Resource, visited: readonly Resource[] = []): string[] {
  if (visited.includes(resource)) return [];
  return [...resource.relations.values()]
    .filter((relation) => relation.metadata.isEager && relation.readable)
    .flatMap(({ name, target }) => [
      name,
      ...eagerPaths(target, [...visited, resource]).map((path) => `${name}.${path}`),
    ]);
}

/** The rules of a list of this resource. `overrides` are one route's own, laid over the resource's. */
export function listRules(resource: Resource, overrides: ListSettings = {}): ListRules {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  const settings: ListSettings = { ...resource.settings, ...Object.fromEntries(given) };
  const relations = settings.relations ?? (settings.loadEagerRelations ? eagerPaths(resource) : undefined);
  return new QueryRules(resource, { ...settings, relations });
}
