import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import * as access from '../../entity/access.decorators';
import { composed, setting } from '../../entity/property';
import { annotated } from '../../entity/schema';

/** How a property appears in the OpenAPI document. */
export interface OpenAPIOptions<Value = unknown> {
  description?: string;
  default?: Value;
  required?: boolean;
  /** `@ApiProperty()`'s options, which win. */
  propertyExtras?: ApiPropertyOptions;
}

function documented({ propertyExtras, ...options }: OpenAPIOptions): PropertyDecorator {
  return propertyExtras
    ? ApiProperty({ ...options, ...propertyExtras } as ApiPropertyOptions)
    : annotated(options);
}

/** No column: `afterGet()` gives it its value. nicot's second argument only shaped its DTO classes. */
export function NotColumn(options: OpenAPIOptions = {}, _dtos?: object): PropertyDecorator {
  return composed(() => [documented(options), access.NotColumn()]);
}

/** A list's parameter, never written or answered. Without a `@Query…` decorator it is for `applyQuery()` to read. */
export function QueryColumn(options: OpenAPIOptions = {}): PropertyDecorator {
  return composed(() => [
    documented(options),
    access.QueryColumn(),
    setting((name) => ({ readOnly: [name], writeOnly: [name] })),
  ]);
}

/** A column that clients never write, read or filter by. */
export function InternalColumn(): PropertyDecorator {
  return composed(() => [access.NotQueryable(), access.NotWritable(), access.NotInResult()]);
}

/** A column that clients give when creating, and never change, read or filter by. */
export function CreateOnlyColumn(): PropertyDecorator {
  return composed(() => [access.NotQueryable(), access.NotChangeable(), access.NotInResult()]);
}

/**
 * Marks a property that is computed from a relation, and holds rows of that entity.
 * @param typeOf Default: the property's own type.
 */
export function RelationComputed(typeOf?: Parameters<typeof access.RelationComputed>[0]): PropertyDecorator {
  return composed(({ designType }) => [
    access.RelationComputed(typeOf ?? (() => designType as new () => unknown)),
  ]);
}
