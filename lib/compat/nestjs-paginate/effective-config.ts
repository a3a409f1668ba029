import { In } from 'typeorm';
import { isTypeOrm } from '../../resource/typeorm';
import { globalConfig } from './global-config';
import { isExact, warnOnce } from './exact';
import { isLiteral } from './joined-rows';
import { type Config, type PaginateQuery, PaginationLimit } from './types';

/** nestjs-paginate writes `= NULL`, and `!= NULL` for `Not(null)`. Neither holds for any row. */
function withExactNulls(where: unknown): unknown {
  const isOperator = isTypeOrm(where, 'FindOperator') || isTypeOrm(where, 'EqualOperator');
  if ((isOperator ? (where as { value: unknown }).value : where) === null)
    return isExact('nulls') ? In([]) : where;
  if (Array.isArray(where)) return where.map(withExactNulls);
  return isLiteral(where) ? mapValues(where, withExactNulls) : where;
}

function mapValues(object: object, change: (value: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
}

function whereOf({ where }: Config, isBuilder: boolean): Config['where'] {
  if (!where) return undefined;
  if (!isBuilder || !isExact('builderWhere')) return withExactNulls(where) as Config['where'];
  warnOnce('"where" does nothing beside a query builder, as in nestjs-paginate. Put it into the builder.');
  return undefined;
}

/** nestjs-paginate goes by the names in the tree alone. */
function withExactRelations(tree: unknown): unknown {
  if (isLiteral(tree)) return mapValues(tree, withExactRelations);
  if (tree || !isExact('falseRelation')) return tree;
  warnOnce('a relation that is false in "relations" is loaded, as in nestjs-paginate. Leave its name out.');
  return true;
}

function maxLimitOf(config: Config, { limit }: PaginateQuery): number {
  const most = config.maxLimit || globalConfig.defaultMaxLimit;
  const usual = config.defaultLimit || globalConfig.defaultLimit;
  const isAbove = limit === PaginationLimit.NO_PAGINATION && most > 0 && usual > most;
  return isAbove && isExact('noLimit') ? usual : most;
}

/** The configuration as it holds for one call. */
export function effectiveConfig(config: Config, query: PaginateQuery, isBuilder: boolean): Config {
  return {
    ...config,
    where: whereOf(config, isBuilder),
    relations: config.relations && (withExactRelations(config.relations) as Config['relations']),
    maxLimit: maxLimitOf(config, query),
    // As in TypeORM, a builder loads nothing eagerly.
    loadEagerRelations: config.loadEagerRelations && !isBuilder,
  };
}
