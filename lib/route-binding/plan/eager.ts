import { type RelationList, relationPaths } from '../../query/check/list-options';
import { eagerPaths } from '../../resource/list-rules';
import type { Resource } from '../../resource/model';
import type { ResourceRegistry } from '../../store/resource.registry';
import type { RouteBindingModuleOptions } from '../route-binding.options';

/** The relations to load with a model. An application that hasn't set `eager` is told what it goes without. */
export function relationsToLoad(
  { root, registry }: { root: RouteBindingModuleOptions; registry: ResourceRegistry },
  resource: Resource,
  given: RelationList | undefined,
): string[] {
  const listed = relationPaths(given);
  const unlisted = eagerPaths(resource, { unreadable: true }).filter(
    (path) => !listed.some((each) => `${each}.`.startsWith(`${path}.`)),
  );
  if (root.eager === undefined && unlisted.length > 0)
    registry.warn(
      `A bound ${resource.label} comes without its eager "${unlisted.join('", "')}", which TypeORM's findOne() loads. Give RouteBindingModule.forRoot({ eager: true }) to load eager relations, or false to keep this.`,
    );
  return root.eager ? [...listed, ...unlisted] : listed;
}
