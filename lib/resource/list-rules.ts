import { type RelationList, relationPaths } from '../query/check/list-options';
import { QueryRules } from '../query/check/query-rules';
import { followRelations, nameOfHops } from '../query/path';
import { lists } from './fields/access';
import { listFilters } from './filters/list-filters';
import type { ListRules, Resource } from './model';
import type { ListSettings } from './options/settings';

/** The relation paths that TypeORM's `find` loads unasked. Those that clients can't read are left out, unless asked for. */
export function eagerPaths(
  resource: Resource,
  { unreadable = false } = {},
  visited: readonly Resource[] = [],
): string[] {
  if (visited.includes(resource)) return [];
  return [...resource.relations.values()]
    .filter((relation) => relation.metadata.isEager && (unreadable || relation.readable))
    .flatMap(({ name, target }) => [
      name,
      ...eagerPaths(target, { unreadable }, [...visited, resource]).map((path) => `${name}.${path}`),
    ]);
}

/** The relation paths that have rows to load: a computed relation is listed only to be shown. */
function loadable(resource: Resource, relations: RelationList): string[] {
  return relationPaths(relations).flatMap((path) => {
    const { hops, model, rest } = followRelations(resource, path);
    if (!lists((model as Resource).settings.computedRelations, rest)) return path;
    return nameOfHops(hops) || [];
  });
}

/** Settings as the query engine takes them. */
export function listOptions(
  resource: Resource,
  settings: ListSettings,
  originOf: (option: string) => string,
): ListSettings {
  const relations = settings.relations ?? (settings.loadEagerRelations ? eagerPaths(resource) : undefined);
  const loaded = { ...settings, relations: relations && loadable(resource, relations) };
  return { ...loaded, ...listFilters(resource, loaded, originOf) };
}

/** The rules of a list of this resource. `overrides` are one route's own, laid over the resource's. */
export function listRules(resource: Resource, overrides: ListSettings = {}): ListRules {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  const filters = { ...resource.settings.filters, ...overrides.filters };
  const settings: ListSettings = { ...resource.settings, ...Object.fromEntries(given), filters };
  return new QueryRules(
    resource,
    listOptions(resource, settings, (option) => resource.originOf(option)),
  );
}
