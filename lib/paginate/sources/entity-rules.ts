import { assertKnownOptions } from '../../core/errors/configuration.error';
import { memo } from '../../core/memo';
import { listRules } from '../../resource/list-rules';
import type { ListRules, Resource, RowCondition } from '../../resource/model';
import { LIST_OPTIONS } from '../../resource/options/list-config';
import type { ListSettings } from '../../resource/options/settings';
import { checkListSettings } from '../../resource/resource.check';
import { whereOf } from '../../resource/where';
import { appOptionsIn, overlay } from '../app-options';
import { ConfigCache } from '../config-cache';

export interface EntityRules {
  readonly rules: ListRules;
  /** The configuration's own condition. */
  readonly where?: RowCondition;
}

const NO_FILTERS = {};

// Custom filters are functions, so only the very same object is known to mean the same.
const cacheOf = memo((_filters: object) => new ConfigCache<Resource, ListRules>());

function sharedRules(resource: Resource, config: ListSettings, origin: string): ListRules {
  // Every time: a function, such as a misplaced `scope`, leaves no trace in the cache's key.
  assertKnownOptions(origin, config, LIST_OPTIONS);
  const { filters, ...data } = config;
  return cacheOf(filters ?? NO_FILTERS).get(resource, data, () => {
    checkListSettings(resource, config, () => origin);
    const feature = appOptionsIn(resource.resourceSet.services)?.featureOf(resource);
    const own = { ...structuredClone(data), filters: { ...feature?.filters, ...filters } };
    return listRules(resource, overlay<ListSettings>(feature, own));
  });
}

/** The rules of a configuration, laid over those of `PaginateModule.forFeature()` and of the resource. */
export function entityRules(resource: Resource, config: ListSettings, origin: string): EntityRules {
  // These two often close over the request, so they stay out of what is shared.
  const { where, allowWithDeletedInQuery, ...fixed } = config;
  const shared = sharedRules(resource, fixed, origin);
  if (!where && allowWithDeletedInQuery === undefined) return { rules: shared };

  const options: ListSettings = {
    ...shared.options,
    where: where ? undefined : shared.options.where,
    allowWithDeletedInQuery: allowWithDeletedInQuery ?? shared.options.allowWithDeletedInQuery,
  };
  const rules = Object.assign(Object.create(shared) as ListRules, { options });
  return { rules, where: where && whereOf(resource, where, origin) };
}
