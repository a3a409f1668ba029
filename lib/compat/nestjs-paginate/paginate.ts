import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { type Builder, unwindowed } from '../../paginate/sources/builder/builder';
import type { EntitySource } from '../../paginate/sources/entity-source';
import { entitySourceOf } from '../../paginate/sources/list';
import { and } from '../../query/predicate';
import type { Query } from '../../query/query';
import type { CheckedQuery, ListRules, RowCondition } from '../../resource/model';
import { isTypeOrm } from '../../resource/typeorm';
import { callerRules } from '../../store/field-access/closure';
import { whereOfColumns } from './column-filters';
import { customCount } from './count';
import { effectiveConfig } from './effective-config';
import { isExact } from './exact';
import { withExactCursors } from './exact-cursors';
import { readExpression, whereOfExpression } from './expression';
import { demandsOf, whereOfDemands } from './joined-rows';
import { loadPage } from './load';
import { logIgnored } from './log';
import { present } from './present';
import { requestOf } from './request';
import { loadsEager, ORIGIN, rulesOf } from './rules';
import { whereOfSearch } from './search';
import { reordered } from './sort';
import { amongLive } from './term';
import { withLiveRelations } from './trim';
import { type Config, type PaginateConfig, Paginated, type PaginateQuery, PaginationType } from './types';

function builderOf(source: Repository<ObjectLiteral> | Builder): Builder {
  return isTypeOrm(source, 'SelectQueryBuilder')
    ? unwindowed(source as Builder)
    : (source as Repository<ObjectLiteral>).createQueryBuilder('__root');
}

async function check(
  rows: EntitySource,
  config: Config,
  where: RowCondition,
  query: Query,
): Promise<CheckedQuery> {
  const by = async (used: Config): Promise<CheckedQuery> => {
    const checked = await rows.check({ rules: rulesOf(rows, used), where }, query);
    // There, asking for deleted rows also shows the deleted related rows, but for eager ones.
    if (!checked.deleted) return checked;
    const selection = loadsEager(config) ? withLiveRelations(checked.selection) : checked.selection;
    return { ...checked, selection, deletedRelations: true };
  };
  if (config.paginationType !== PaginationType.CURSOR || config.nullSort === 'last') return by(config);
  // nestjs-paginate's cursors reach the nulls last. A stored one of ours may be for another order.
  const nullsLast = by({ ...config, nullSort: 'last' });
  return query.cursor ? nullsLast.catch(() => by(config)) : nullsLast;
}

/** Without `filterableColumns` nestjs-paginate applies no filter, and refuses only an unreadable expression. */
function whereOfFilters(query: PaginateQuery, config: Config, rules: ListRules): RowCondition {
  if (config.filterableColumns)
    return and(
      whereOfColumns(query, config, rules),
      whereOfExpression(query.filterExpression, config, rules),
    );
  if (query.filterExpression?.trim()) readExpression(query.filterExpression, config, rules);
  const names = Object.keys(query.filter ?? {}).map((name) => `filter.${name}`);
  for (const name of query.filterExpression ? [...names, 'filter'] : names)
    logIgnored(name, 'no column is filterable');
  return and();
}

/** nestjs-paginate's `paginate`, on this library's engine. */
export async function paginate<T extends ObjectLiteral>(
  query: PaginateQuery,
  source: Repository<T> | SelectQueryBuilder<T>,
  options: PaginateConfig<T>,
): Promise<Paginated<T>> {
  const isBuilder = isTypeOrm(source, 'SelectQueryBuilder');
  const config = effectiveConfig(options as unknown as Config, query, isBuilder);
  const hasExactCursors = config.paginationType === PaginationType.CURSOR && isExact('cursors');
  const rows = entitySourceOf(
    isBuilder && hasExactCursors ? (source as SelectQueryBuilder<T>).clone().orderBy() : source,
    ORIGIN,
  );
  const { resource } = rows;
  const rules = await callerRules(rulesOf(rows, config));
  const request = requestOf(query, config, rules);
  const demands = demandsOf(resource, config);
  const search = whereOfSearch(query.search, request.searchBy, rules);
  const filters = whereOfFilters(query, config, rules);
  const seesDeleted = config.withDeleted || request.query.deleted;
  const where = and(whereOfDemands(demands, search), seesDeleted ? amongLive(filters) : filters);
  const checked = reordered(await check(rows, config, where, request.query), request.sorts, rules);
  let page = hasExactCursors
    ? await withExactCursors(checked, (endless) => loadPage(rows, endless, demands))
    : await loadPage(rows, checked, demands);

  const build = config.buildCountQuery as ((builder: Builder) => Builder) | undefined;
  if (build && request.query.count === 'none' && config.paginationType !== PaginationType.CURSOR) {
    const builder = builderOf(source as Repository<ObjectLiteral> | Builder);
    page = { ...page, total: await rows.within(() => customCount(builder, resource, checked, build)) };
  }
  return Object.assign(new Paginated<T>(), present(page, query, request, config, hasExactCursors) as object);
}
