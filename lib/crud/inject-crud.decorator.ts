import { Inject } from '@nestjs/common';
import { cached } from '../core/memo';
import { processWide } from '../core/process-wide';
import { nameOfEntity } from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';

// By identity, not by name: two classes may share one.
const tokens = processWide('crud-tokens', new WeakMap<object, Map<string | undefined, symbol>>());

/** The injection token of a resource's `CrudService`. */
export function getCrudToken(entity: EntityType, name?: string): symbol {
  const byName = cached(tokens, entity, () => new Map());
  return cached(byName, name, () =>
    Symbol(`CrudService<${nameOfEntity(entity)}>${name ? ` "${name}"` : ''}`),
  );
}

/**
 * Injects a resource's service, in any module.
 *
 * @example constructor(@InjectCrud(Post) private readonly posts: CrudService<Post>) {}
 */
export function InjectCrud(entity: EntityType, name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getCrudToken(entity, name));
}
