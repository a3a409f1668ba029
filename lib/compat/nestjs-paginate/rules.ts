import { ConfigurationError } from '../../core/errors/configuration.error';
import { ConfigCache } from '../../paginate/config-cache';
import type { EntitySource } from '../../paginate/sources/entity-source';
import { type RelationList, relationPaths } from '../../query/check/list-options';
import { QueryRules } from '../../query/check/query-rules';
import { resolvePath } from '../../query/path';
import { eagerPaths } from '../../resource/list-rules';
import type { ListRules, Resource } from '../../resource/model';
import type { ListSettings } from '../../resource/options/settings';
import { assertHasKey } from '../../resource/resource.check';
import { globalConfig } from './global-config';
import { type Config, type FilterConfig, PaginationType } from './types';

export const ORIGIN = 'paginate()';

export function isShown({ model, allowList }: ListRules, name: string): boolean {
  return name.split('~').every((part) => {
    const path = resolvePath(model, part);
    return path !== undefined && [...path.hops, path.field].every((each) => allowList.shows(each));
  });
}

export function maxComplexityOf(config: FilterConfig): number {
  return config.filterExpressionMaxComplexity ?? globalConfig.defaultFilterExpressionMaxComplexity;
}

/** The options that describe a list to OpenAPI as well. */
export function listSettingsOf(config: Config): ListSettings {
  return {
    sortableColumns: config.sortableColumns,
    searchableColumns: config.searchableColumns,
    defaultLimit: config.defaultLimit || globalConfig.defaultLimit,
    maxLimit: config.maxLimit || globalConfig.defaultMaxLimit,
    paginationType: config.paginationType,
    ignoreSearchByInQueryParam: config.ignoreSearchByInQueryParam,
    allowWithDeletedInQuery: config.allowWithDeletedInQuery,
  };
}

function filterSettingsOf({ rules: { limits } }: Resource, config: FilterConfig): ListSettings {
  return {
    ...limits,
    maxNesting: Math.max(limits.maxNesting, maxComplexityOf(config)),
    maxConditions: Math.max(limits.maxConditions, maxComplexityOf(config)),
    // Operators are checked before the engine sees them.
    filterableColumns: Object.fromEntries(
      Object.keys(config.filterableColumns ?? {}).map((name) => [name, true]),
    ),
  };
}

function settingsOf({ resource, relations: joined }: EntitySource, config: Config): ListSettings {
  const eager = config.loadEagerRelations ? eagerPaths(resource) : [];
  const relations = relationPaths((config.relations as RelationList | undefined) ?? eager);
  const optional = joined.filter((path) => !relations.includes(path));
  const order = config.defaultSortBy ?? [[config.sortableColumns[0], 'ASC']];
  return {
    ...filterSettingsOf(resource, config),
    ...listSettingsOf(config),
    relations: [...relations, ...optional],
    defaultSortBy: order
      .map(([columns, direction]) => [[columns].flat().join('~'), direction] as const)
      // A cursor spells out its row's sort values.
      .filter(([name]) => config.paginationType !== PaginationType.CURSOR || isShown(resource.rules, name)),
    select: config.select,
    nullSort: config.nullSort,
    withDeleted: config.withDeleted,
    multiWordSearch: config.multiWordSearch,
    defaultJoinMethod: config.defaultJoinMethod,
    joinMethods: {
      ...Object.fromEntries(optional.map((path) => [path, 'leftJoinAndSelect'])),
      ...config.joinMethods,
    },
    onInvalidQuery: 'ignore',
  };
}

const cache = new ConfigCache<Resource, ListRules>();

function sharedRules(resource: Resource, settings: ListSettings): ListRules {
  return cache.get(
    resource,
    settings,
    () => new QueryRules(resource, structuredClone(settings)) as ListRules,
  );
}

/** From the configuration alone: of the modules' options, only scopes, hidden fields and limits apply. */
export function rulesOf(source: EntitySource, config: Config): ListRules {
  if (!config.sortableColumns?.length)
    throw new ConfigurationError(ORIGIN, '"sortableColumns" must name a column.');
  const { resource } = source;
  assertHasKey(resource);
  return sharedRules(resource, settingsOf(source, config));
}

export function filterRulesOf(resource: Resource, config: FilterConfig): ListRules {
  return sharedRules(resource, filterSettingsOf(resource, config));
}
