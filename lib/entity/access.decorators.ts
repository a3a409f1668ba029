import { ApiProperty } from '@nestjs/swagger';
import { Exclude, Expose, Transform } from 'class-transformer';
import { IsOptional } from 'class-validator';
import type { Schema } from '../core/openapi/schema';
import { declaredSchema } from '../resource/openapi/property';
import { describedSchema, describeProperty } from '../resource/options/declaration';
import { AS_COLUMN } from './columns/column';
import { composed, setting } from './property';
import { annotated, schemaOfClass } from './schema';

/** The options of `@QueryColumn()` and `@NotColumn()`. */
export interface PropertyOptions {
  /** For OpenAPI. Default: none. */
  description?: string;
}

/** Where the entity is the DTO of a hand-written route, the client's value is dropped there too. */
function ignoredInDto(): PropertyDecorator {
  return composed(() => [
    Transform(() => undefined, { toClassOnly: true }),
    IsOptional(AS_COLUMN),
    annotated({ readOnly: true }),
  ]);
}

/** Ignored in bodies, as with the `readOnly` option. */
export function NotWritable(): PropertyDecorator {
  return composed(() => [setting((name) => ({ readOnly: [name] })), ignoredInDto()]);
}

/** Ignored when creating, as with the `updateOnly` option. */
export function NotCreatable(): PropertyDecorator {
  return setting((name) => ({ updateOnly: [name] }));
}

/** Ignored in updates, as with the `createOnly` option. */
export function NotChangeable(): PropertyDecorator {
  return setting((name) => ({ createOnly: [name] }));
}

/** Clients can't filter or sort by it, unless `filterableColumns` or `sortableColumns` names it. */
export function NotQueryable(): PropertyDecorator {
  return setting((name) => ({ unqueryable: [name] }));
}

/** Accepted in bodies and never answered, filtered or sorted, as with the `writeOnly` option. */
export function NotInResult(): PropertyDecorator {
  return composed(() => [
    setting((name) => ({ writeOnly: [name] })),
    Exclude({ toPlainOnly: true }),
    annotated({ writeOnly: true }),
  ]);
}

/** Read when a resource is made, by which time every decorator has run and every class exists. */
function computedAs(schemaOf: () => Schema): PropertyDecorator {
  return setting((name) => ({
    get computed() {
      return { [name]: schemaOf() };
    },
  }));
}

/** No column: `afterGet()` gives it its value. It is documented in answers and ignored in bodies. */
export function NotColumn(options: PropertyOptions = {}): PropertyDecorator {
  return composed(({ prototype, name }) => [
    annotated({ ...options, required: false }),
    ignoredInDto(),
    computedAs(() => ({
      ...(describedSchema(prototype.constructor, name) ?? declaredSchema(prototype.constructor, name)),
      ...options,
      readOnly: true,
    })),
  ]);
}

/**
 * A computed property that holds entities. Like a relation, it is answered only where `relations` names it.
 * @example RelationComputed(() => Player) players?: Player[];
 */
export function RelationComputed(
  typeOf: () => abstract new (...args: never[]) => unknown,
): PropertyDecorator {
  return composed(({ prototype, name, designType }) => {
    const isArray = designType === Array;
    const schemaOf = (): Schema => schemaOfClass(typeOf(), isArray);
    describeProperty(prototype, name, schemaOf);
    return [
      setting(() => ({ computedRelations: [name] })),
      // Sends answers through class-transformer, which knows the secrets of classes that no resource leads to.
      Expose({ toPlainOnly: true }),
      ApiProperty({ type: () => typeOf() as new () => unknown, isArray, required: false }),
      ignoredInDto(),
      computedAs(schemaOf),
    ];
  });
}

/** No column: a filter by this name in every protocol, which a `@Query…` decorator gives its meaning. */
export function QueryColumn({ description }: PropertyOptions = {}): PropertyDecorator {
  return composed(() => [
    setting((name) => ({ queryFields: { [name]: description ? { description } : {} } })),
    IsOptional(AS_COLUMN),
    annotated({ description, required: false, writeOnly: true }),
  ]);
}
