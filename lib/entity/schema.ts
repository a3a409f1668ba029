import type { Type } from '@nestjs/common';
import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import type { Schema } from '../core/openapi/schema';
import { DECORATORS } from '../core/openapi/swagger-keys';
import { excludedProperties } from '../resource/fields/serialization';
import { classSchema } from '../resource/openapi/property';
import { composed } from './property';

const SCALAR_TYPES: readonly unknown[] = [String, Number, Boolean, Date];

/** Adds to a property's `@ApiProperty()`, unless that would leave Swagger with a type that it can't resolve. */
export function annotated(options: ApiPropertyOptions): PropertyDecorator {
  return composed(({ prototype, name, designType }) => [
    (Reflect.hasMetadata(DECORATORS.API_MODEL_PROPERTIES, prototype, name) ||
      SCALAR_TYPES.includes(designType)) &&
      ApiProperty(options),
  ]);
}

/** A class as its decorators describe it, with its write-only properties marked. */
export function schemaOfClass(type: unknown, isArray: boolean): Schema {
  if (isArray) return { type: 'array', items: schemaOfClass(type, false) };
  if (type === String || type === Number || type === Boolean || type === Object)
    return { type: (type as Type).name.toLowerCase() as Schema['type'] };
  if (type === Date) return { type: 'string', format: 'date-time' };
  const schema = classSchema(type as Type);
  for (const name of excludedProperties(type))
    Object.assign(schema.properties?.[name] ?? {}, { writeOnly: true });
  return schema;
}
