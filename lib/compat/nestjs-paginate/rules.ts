import { ConfigurationError } from '../../core/errors/configuration.error';
import { ConfigCache } from '../../paginate/config-cache';
import type { EntitySource } from '../../paginate/sources/entity-source';
import { type RelationList, relationPaths } from '../../query/check/list-options';
import { QueryRules } from '../../query/check/query-rules';
import { resolvePath, resolveRelations } from '../../query/path';
import type { Direction } from '../../query/query';
import { eagerPaths } from '../../resource/list-rules';
import type { ListRules, Resource } from '../../resource/model';
import type { ListSettings } from '../../resource/options/settings';
import { assertHasKey } from '../../resource/resource.check';
import { globalConfig } from './global-config';
import { logger } from './log';
import { selectOf } from './select';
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

export function loadsEager({ loadEagerRelations, relations }: Config): boolean {
  return Boolean(loadEagerRelations) && !relations;
}

/** The relations that a configuration loads. `joinMethods` adds those that it names. */
export function relationsOf(resource: Resource, config: Config): string[] {
  if (!config.relations) return config.loadEagerRelations ? eagerPaths(resource) : [];
  const listed = [
    ...relationPaths(config.relations as RelationList),
    ...Object.keys(config.joinMethods ?? {}),
  ];
  return [...new Set(listed)];
}

/** The default order, as it is configured. */
export function defaultOrderOf(config: Config): (readonly [string, Direction])[] {
  const order = config.defaultSortBy ?? [[config.sortableColumns[0], 'ASC']];
  return order.map(([columns, direction]) => [[columns].flat().join('~'), direction]);
}

function settingsOf({ resource, relations: joined }: EntitySource, config: Config): ListSettings {
  const order = defaultOrderOf(config);
  // A cursor spells out its row's sort values, and must fit its link's `sortBy`, where a column counts once.
  const suitsCursor = ([name]: readonly [string, Direction], at: number): boolean =>
    isShown(resource.rules, name) && order.findIndex(([each]) => each === name) === at;
  return {
    ...filterSettingsOf(resource, config),
    ...listSettingsOf(config),
    relations: [...new Set([...relationsOf(resource, config), ...joined])],
    defaultSortBy: config.paginationType === PaginationType.CURSOR ? order.filter(suitsCursor) : order,
    select: config.select && selectOf(resource, config.select),
    nullSort: config.nullSort,
    withDeleted: config.withDeleted,
    multiWordSearch: config.multiWordSearch,
    onInvalidQuery: 'ignore',
  };
}

const cache = new ConfigCache<Resource, ListRules>();

/** Such a column worked in nestjs-paginate, and a list that ignores its filter shows more rows. */
function warnOfUnused(rules: ListRules): void {
  const {
    filterableColumns = {},
    sortableColumns = [],
    searchableColumns = [],
    defaultSortBy = [],
  } = rules.options;
  const names = [
    ...Object.keys(filterableColumns).filter((name) => !resolveRelations(rules.model, name)),
    ...sortableColumns,
    ...searchableColumns,
    ...defaultSortBy.map(([name]) => name),
  ];
  const unused = [...new Set(names)].filter((name) => !isShown(rules, name)).map((name) => `"${name}"`);
  if (unused.length === 0) return;
  logger.warn(
    `${ORIGIN}: clients can't filter, sort or search by ${unused.join(', ')}, which ${rules.model.label} hides or doesn't have. Put your own conditions in "where".`,
  );
}

function sharedRules(resource: Resource, settings: ListSettings): ListRules {
  return cache.get(resource, settings, () => {
    const rules = new QueryRules(resource, structuredClone(settings)) as ListRules;
    warnOfUnused(rules);
    return rules;
  });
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
