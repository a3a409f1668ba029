import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { type Builder, unwindowed } from '../../paginate/sources/builder/builder';
import type { EntitySource } from '../../paginate/sources/entity-source';
import { entitySourceOf } from '../../paginate/sources/list';
import { and } from '../../query/predicate';
import type { Query } from '../../query/query';
import type { CheckedQuery, Where } from '../../resource/model';
import { isTypeOrm } from '../../resource/typeorm';
import { callerRules } from '../../store/field-access/closure';
import { whereOfColumns } from './column-filters';
import { customCount } from './count';
import { whereOfExpression } from './expression';
import { demandsOf, whereOfDemands } from './joined-rows';
import { loadPage } from './load';
import { present } from './present';
import { requestOf } from './request';
import { ORIGIN, rulesOf } from './rules';
import { whereOfSearch } from './search';
import { amongLive } from './term';
import { type Config, type PaginateConfig, Paginated, type PaginateQuery, PaginationType } from './types';

function builderOf(source: Repository<ObjectLiteral> | Builder): Builder {
  return isTypeOrm(source, 'SelectQueryBuilder')
    ? unwindowed(source as Builder)
    : (source as Repository<ObjectLiteral>).createQueryBuilder('__root');
}

async function check(rows: EntitySource, config: Config, where: Where, query: Query): Promise<CheckedQuery> {
  const by = async (used: Config): Promise<CheckedQuery> => {
    const checked = await rows.check({ rules: rulesOf(rows, used), where }, query);
    // There, asking for deleted rows also shows the deleted related rows.
    return checked.deleted ? { ...checked, deletedRelations: true } : checked;
  };
  if (config.paginationType !== PaginationType.CURSOR || config.nullSort) return by(config);
  // nestjs-paginate's cursors reach the nulls last. A stored one of ours may be for the database's order.
  const nullsLast = by({ ...config, nullSort: 'last' });
  return query.cursor ? nullsLast.catch(() => by(config)) : nullsLast;
}

/** nestjs-paginate's `paginate`, on this library's engine. */
export async function paginate<T extends ObjectLiteral>(
  query: PaginateQuery,
  source: Repository<T> | SelectQueryBuilder<T>,
  options: PaginateConfig<T>,
): Promise<Paginated<T>> {
  const config = options as unknown as Config;
  const rows = entitySourceOf(source, ORIGIN);
  const { resource } = rows;
  const rules = await callerRules(rulesOf(rows, config));
  const request = requestOf(query, config, rules);
  const demands = demandsOf(resource, config);
  const search = whereOfSearch(query.search, request.searchBy, rules);
  const filters = and(
    whereOfColumns(query, config, rules),
    whereOfExpression(query.filterExpression, config, rules),
  );
  const seesDeleted = config.withDeleted || request.query.deleted;
  const where = and(whereOfDemands(demands, search), seesDeleted ? amongLive(filters) : filters);
  const checked = await check(rows, config, where, request.query);
  let page = await loadPage(rows, checked, demands);

  const build = config.buildCountQuery as ((builder: Builder) => Builder) | undefined;
  if (build && config.paginationType !== PaginationType.CURSOR) {
    const builder = builderOf(source as Repository<ObjectLiteral> | Builder);
    page = { ...page, total: await rows.within(() => customCount(builder, resource, checked, build)) };
  }
  return Object.assign(new Paginated<T>(), present(page, query, request, config) as object);
}
