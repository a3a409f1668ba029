import { ConfigurationError } from '../../core/errors/configuration.error';
import { isSortable } from '../../query/check/operators';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import { isReadable, resolvePath } from '../../query/path';
import type { Predicate } from '../../query/predicate';
import type { Resource } from '../model';
import type { Entity } from '../typeorm';
import { conditionOfBuilder } from './builder-condition';
import { allValid, bindable } from './filter-values';
import type { QueryCallback } from './query-field';

const ALIAS = 'restkit_entity';

/** Either part may be the client's text. A cursor spells out what it sorts by, so that must be readable. */
function termOf(resource: Resource, expression: string, way: string | { order: string }): SortTerm | Invalid {
  const direction = typeof way === 'string' ? way : way.order;
  const path = resolvePath(resource, expression.replace(`${ALIAS}.`, ''));
  return path && isReadable(path) && isSortable(path) && (direction === 'ASC' || direction === 'DESC')
    ? { name: path.name, paths: [path], direction }
    : new Invalid('invalid_value');
}

/** Runs a `@QueryCondition()` on a builder of its own, so that it can narrow a list and never widen it. */
export function runCallback(
  resource: Resource,
  key: string,
  callback: QueryCallback,
  dto: Entity,
  order: SortTerm[],
): Predicate | Invalid | undefined {
  const { dataSource, metadata, label } = resource;
  const builder = dataSource.createQueryBuilder<Entity>(metadata.target, ALIAS);
  try {
    const result = callback(dto, builder, ALIAS, key);
    if (result instanceof Promise) {
      result.catch(() => {});
      throw new ConfigurationError(
        `@QueryCondition() on ${label}.${key}`,
        'the condition must not be async.',
      );
    }
  } catch (error) {
    // TypeORM's refusal of an argument, such as a direction that the client made up.
    if ((error as Error | undefined)?.name === 'TypeORMError') return new Invalid('invalid_value');
    throw error;
  }
  const terms = allValid(
    Object.entries(builder.expressionMap.orderBys).map(([expression, way]) =>
      termOf(resource, expression, way),
    ),
  );
  if (terms instanceof Invalid) return terms;
  order.push(...terms);
  const condition = conditionOfBuilder(
    builder,
    resource.key.map(({ column }) => column),
  );
  return condition && bindable(resource, condition);
}
