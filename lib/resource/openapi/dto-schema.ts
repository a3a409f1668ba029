import type { Schema } from '../../core/openapi/schema';
import type { Dto } from '../body/dto/dto';
import { isStandardSchema, jsonSchemaOf } from '../body/dto/standard-schema';
import { classSchema } from './property';

/**
 * A DTO's schema.
 * @param columns The schema without the DTO, which fills in the properties that the DTO gives no type.
 */
export function dtoSchema(dto: Dto, side: 'input' | 'output', columns: Schema): Schema {
  const own = isStandardSchema(dto) ? jsonSchemaOf(dto, side) : classSchema(dto);
  if (!own?.properties) return own && Object.keys(own).length > 0 ? own : columns;
  const properties = Object.entries(own.properties).map(([name, schema]): [string, Schema] => [
    name,
    (schema.type ?? schema.anyOf ?? schema.oneOf ?? schema.allOf)
      ? schema
      : { ...columns.properties?.[name], ...schema },
  ]);
  // An answer keeps its `$count` and `$partial` beside what the DTO makes of the row.
  const annotations = columns.allOf && { allOf: [...(own.allOf ?? []), ...columns.allOf] };
  return { ...own, properties: Object.fromEntries(properties), ...annotations };
}
