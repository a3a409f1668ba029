import { Inject, Injectable } from '@nestjs/common';
import { getEntityManagerToken } from '@nestjs/typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { EntityType } from '../resource/options/paths';

interface Served {
  readonly entity: EntityType;
  readonly dataSource?: string;
}

const SERVED = Symbol.for('nest-restkit:custom-repository');
const MANAGER_ONLY = [Object];

/**
 * Makes a `BaseRepository` injectable by its class.
 * @param dataSource The name of its data source. Default: the default one.
 */
export function CustomRepository(entity: EntityType, dataSource?: string): ClassDecorator {
  return (target) => {
    if (!entity)
      throw new ConfigurationError(
        `@CustomRepository() on ${target.name}`,
        'it has no entity. Look for a circular import.',
      );
    Reflect.defineMetadata(SERVED, { entity, dataSource } satisfies Served, target);
    Injectable()(target);
    // A constructor of its own says for itself what it needs.
    const types = Reflect.getMetadata('design:paramtypes', target) as unknown[] | undefined;
    if (types?.length && types !== MANAGER_ONLY) return;
    Reflect.defineMetadata('design:paramtypes', MANAGER_ONLY, target);
    Inject(getEntityManagerToken(dataSource))(target, undefined, 0);
  };
}

export function servedBy(repository: { readonly name: string }): Served {
  const served = Reflect.getMetadata(SERVED, repository) as Served | undefined;
  if (served) return served;
  throw new ConfigurationError(repository.name, 'it needs @CustomRepository(Entity) to know its entity.');
}
