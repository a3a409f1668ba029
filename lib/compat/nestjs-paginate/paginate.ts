import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { type Builder, unwindowed } from '../../paginate/sources/builder/builder';
import { entitySourceOf } from '../../paginate/sources/list';
import { and } from '../../query/predicate';
import { isTypeOrm } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { callerRules } from '../../store/field-access/closure';
import { whereOfColumns } from './column-filters';
import { customCount } from './count';
import { whereOfExpression } from './expression';
import { present } from './present';
import { requestOf } from './request';
import { ORIGIN, rulesOf } from './rules';
import { type Config, type PaginateConfig, Paginated, type PaginateQuery, PaginationType } from './types';

function builderOf(source: Repository<ObjectLiteral> | Builder): Builder {
  return isTypeOrm(source, 'SelectQueryBuilder')
    ? unwindowed(source as Builder)
    : (source as Repository<ObjectLiteral>).createQueryBuilder('__root');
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
  const where = and(
    config.where && whereOf(resource, config.where, ORIGIN),
    whereOfColumns(query, config, rules),
    whereOfExpression(query.filterExpression, config, rules),
  );
  const checked = await rows.check({ rules, where }, request.query);
  let page = await rows.page(checked);

  const build = config.buildCountQuery as ((builder: Builder) => Builder) | undefined;
  if (build && config.paginationType !== PaginationType.CURSOR) {
    const builder = builderOf(source as Repository<ObjectLiteral> | Builder);
    page = { ...page, total: await rows.within(() => customCount(builder, resource, checked, build)) };
  }
  return Object.assign(new Paginated<T>(), present(page, query, request, config) as object);
}
