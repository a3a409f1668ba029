import { ConfigurationError } from '../../core/errors/configuration.error';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import type { Predicate } from '../../query/predicate';
import type { ColumnField, Resource } from '../model';
import type { Entity } from '../typeorm';
import { EntityBuilder } from './entity-builder';
import type { QueryCallback } from './query-field';

/** Either part may be the client's text, so it may name only what the client can read, or nicot's hidden dates. */
function isSound({ settings }: Resource, { concealed, direction, paths }: SortTerm): boolean {
  const column = (paths[0]?.field as ColumnField | undefined)?.column;
  const isStamp = settings.conventions?.namedBuilders && (column?.isCreateDate || column?.isUpdateDate);
  return ['ASC', 'DESC'].includes(direction) && (!concealed || isStamp === true);
}

/** Runs a `@QueryCondition()`. */
export function runCallback(
  resource: Resource,
  key: string,
  callback: QueryCallback,
  dto: Entity,
  order: SortTerm[],
): Predicate | Invalid | undefined {
  const origin = `@QueryCondition() on ${resource.label}.${key}`;
  const named = resource.settings.conventions?.namedBuilders;
  const built = EntityBuilder.of(resource, { origin, named }, (builder, alias) =>
    callback(dto, builder, alias, key),
  );
  if (built instanceof Invalid) return built;
  const { leak } = built;
  if (leak && named) throw new ConfigurationError(origin, leak);
  const terms = built.order();
  if (!terms.every((term) => isSound(resource, term))) return new Invalid('invalid_value');
  order.push(...terms);
  return built.condition();
}
