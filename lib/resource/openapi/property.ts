import { DECORATORS } from '@nestjs/swagger';
import type { Schema } from '../../core/openapi/schema';
import type { ColumnField, Resource } from '../model';

/** What `@ApiProperty()` may add to a column's schema. The type itself always follows the column. */
const ANNOTATIONS = [
  'description',
  'example',
  'deprecated',
  'title',
  'format',
  'pattern',
  'minimum',
  'maximum',
  'minLength',
  'maxLength',
];

const TYPES = new Map<unknown, Schema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
]);

function apiProperty(owner: unknown, property: string): Record<string, unknown> {
  if (typeof owner !== 'function') return {};
  return (Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES, owner.prototype as object, property) ??
    {}) as Record<string, unknown>;
}

export function annotationsOf(owner: unknown, property: string): Schema {
  return Object.fromEntries(
    Object.entries(apiProperty(owner, property)).filter(
      ([key, value]) => ANNOTATIONS.includes(key) && value !== undefined,
    ),
  );
}

/** The schema of a property that no column describes, as far as its decorators tell. */
export function declaredSchema(owner: unknown, property: string, { reflected = true } = {}): Schema {
  const { type, isArray, nullable } = apiProperty(owner, property);
  const designed: unknown =
    reflected && typeof owner === 'function'
      ? Reflect.getMetadata('design:type', owner.prototype as object, property)
      : undefined;
  const named = typeof type === 'string' && type !== 'array' ? ({ type } as Schema) : undefined;
  const base = named ?? TYPES.get(type ?? designed) ?? {};
  const schema = {
    ...(isArray ? { type: 'array' as const, items: base } : base),
    ...annotationsOf(owner, property),
  };
  return nullable ? orNull(schema) : schema;
}

/** OpenAPI 3.0 allows `nullable` only beside a `type`, and an `enum` must list null itself. */
export function orNull(schema: Schema): Schema {
  return {
    ...schema,
    ...(schema.type ? { nullable: true } : {}),
    ...(schema.enum ? { enum: [...schema.enum, null] } : {}),
  };
}

export function ownerOf({ metadata }: Resource, { column }: ColumnField): unknown {
  return column.embeddedMetadata?.type ?? metadata.target;
}

export function fieldSchema(resource: Resource, field: ColumnField): Schema {
  const { comment, propertyName } = field.column;
  const schema = {
    ...field.codec.schema,
    ...(comment ? { description: comment } : {}),
    ...annotationsOf(ownerOf(resource, field), propertyName),
  };
  return field.nullable ? orNull(schema) : schema;
}

/** Adds a property to an object schema, inside the embedded objects that `parents` names. */
export function addProperty(
  root: Schema,
  parents: readonly string[],
  name: string,
  schema: Schema,
  required: boolean,
): void {
  const [next = name, ...rest] = parents;
  const properties = (root.properties ??= {});
  if (parents.length === 0) properties[name] = schema;
  else addProperty((properties[next] ??= { type: 'object' }), rest, name, schema, required);
  if (required && !root.required?.includes(next)) (root.required ??= []).push(next);
}
