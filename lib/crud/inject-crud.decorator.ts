import { Inject } from '@nestjs/common';
import { nameOfEntity } from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';

// By identity, not by name: two classes may share one.
const TOKENS = Symbol.for('nest-restkit:crud-tokens');
const tokens = ((globalThis as { [TOKENS]?: WeakMap<object, Map<string | undefined, symbol>> })[TOKENS] ??=
  new WeakMap());

/** The injection token of a resource's `CrudService`. */
export function getCrudToken(entity: EntityType, name?: string): symbol {
  const byName = tokens.get(entity) ?? new Map<string | undefined, symbol>();
  const token = byName.get(name) ?? Symbol(`CrudService<${nameOfEntity(entity)}>${name ? ` "${name}"` : ''}`);
  tokens.set(entity, byName.set(name, token));
  return token;
}

/**
 * Injects a resource's service, in any module.
 *
 * @example constructor(@InjectCrud(Post) private readonly posts: CrudService<Post>) {}
 */
export function InjectCrud(entity: EntityType, name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getCrudToken(entity, name));
}
