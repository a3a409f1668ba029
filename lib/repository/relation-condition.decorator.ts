import { isDeepStrictEqual } from 'node:util';
import { Logger } from '@nestjs/common';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { currentContext, type HttpRequest } from '../core/context';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { fragment } from '../query/fragment';
import { conditionOfBuilder } from '../resource/filters/builder-condition';
import { decorateEntity } from '../resource/options/declaration';
import type { AnyEntity, RelationConfig } from '../resource/options/resource-config';
import type { RelationSettings } from '../resource/options/settings';
import { dataSourceOf, type RelationMetadata } from '../resource/typeorm';
import { conditionWarnings } from './condition-warnings';
import { type Ordering, orderingOf, termsOf } from './ordering';
import { selectedColumns } from './selected-columns';

/** Narrows, orders or limits a builder of the related entity, whose alias is the property's name. */
export type RelationQuery<T extends ObjectLiteral = ObjectLiteral> = (
  query: SelectQueryBuilder<T>,
  request: HttpRequest | undefined,
) => unknown;

function assertOrdering(
  builder: SelectQueryBuilder<ObjectLiteral>,
  ordering: Ordering,
  origin: string,
): void {
  const { orderBys, limit, take, offset, skip } = builder.expressionMap;
  if (offset ?? skip)
    throw new ConfigurationError(origin, 'a relation has no offset. Remove skip() and offset().');
  if (Object.values(orderBys).some((way) => typeof way === 'object' && way.nulls))
    throw new ConfigurationError(
      origin,
      'the place of nulls is set by the "nullSort" option of the related entity.',
    );
  if (
    (limit ?? take) === ordering.limit &&
    isDeepStrictEqual(termsOf(orderBys, builder.alias), ordering.sortBy ?? [])
  )
    return;
  throw new ConfigurationError(
    origin,
    'its order and limit must be the same with any request, and with none.',
  );
}

function settingsOf(query: RelationQuery, alias: string, origin: string): RelationSettings {
  const warned = new Set<string>();
  let heard: Ordering | undefined;
  // On first use, as the condition may name entities that aren't defined yet.
  const ordering = (): Ordering => (heard ??= orderingOf((builder) => query(builder, undefined), alias));
  function build({ inverseEntityMetadata: related }: RelationMetadata): SelectQueryBuilder<ObjectLiteral> {
    const builder = dataSourceOf(related).createQueryBuilder<ObjectLiteral>(related.target, alias);
    const result = query(builder, currentContext()?.request);
    if (!(result instanceof Promise)) return builder;
    result.catch(() => {});
    throw new ConfigurationError(origin, 'the condition must not be async.');
  }
  return {
    get sortBy() {
      return ordering().sortBy;
    },
    get limit() {
      return ordering().limit;
    },
    columns: ({ metadata }) => selectedColumns(build(metadata), metadata),
    sql({ metadata }) {
      const builder = build(metadata);
      assertOrdering(builder, ordering(), origin);
      for (const warning of conditionWarnings(builder, metadata)) {
        if (!warned.has(warning)) new Logger('nest-restkit').warn(`${origin}: ${warning}`);
        warned.add(warning);
      }
      return conditionOfBuilder(builder, metadata.inverseEntityMetadata.primaryColumns) ?? fragment('1 = 1');
    },
  };
}

/**
 * Narrows, orders and limits a relation for each parent, wherever the library loads it.
 *
 * @param filter Drops loaded rows that it answers false for. Default: none.
 * @example RelationCondition((query) => query.where('comments.approved').orderBy('comments.id', 'DESC').limit(3))
 * @example RelationCondition({ sortBy: [['id', 'DESC']], limit: 3 })
 */
export function RelationCondition<T extends ObjectLiteral = AnyEntity, Parent = AnyEntity>(
  condition: RelationQuery<T> | RelationConfig<T>,
  filter?: (parent: Parent, related: T) => boolean,
): PropertyDecorator {
  return ({ constructor: entity }, property) => {
    const name = String(property);
    const origin = `@RelationCondition() on ${entity.name}.${name}`;
    if (typeof condition !== 'function')
      assertKnownOptions(origin, condition, ['where', 'sortBy', 'limit', 'withDeleted']);
    const settings =
      typeof condition === 'function'
        ? settingsOf(condition as RelationQuery, name, origin)
        : { ...condition };
    const relation = Object.assign(settings, filter && { filter }) as RelationSettings;
    decorateEntity(entity, { relationOptions: { [name]: relation } });
  };
}
