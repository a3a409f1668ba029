import { ApiProperty, type ApiPropertyOptions, DECORATORS } from '@nestjs/swagger';
import type { Schema } from '../core/openapi/schema';
import { serializationOf } from '../resource/fields/serialization';
import { declaredSchema, orNull } from '../resource/openapi/property';
import { describedSchema } from '../resource/options/declaration';
import { composed } from './property';

export const SCALAR_TYPES: readonly unknown[] = [String, Number, Boolean, Date];

export interface Annotation {
  readonly type?: unknown;
  readonly isArray?: boolean;
  readonly required?: boolean;
  readonly nullable?: boolean;
  readonly enum?: unknown[];
}

export function annotationOf(prototype: object, name: string): Annotation | undefined {
  return Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES, prototype, name) as Annotation | undefined;
}

/** Adds to a property's `@ApiProperty()`, unless that would leave Swagger with a type that it can't resolve. */
export function annotated(options: ApiPropertyOptions): PropertyDecorator {
  return composed(({ prototype, name, designType }) => [
    (annotationOf(prototype, name) !== undefined || SCALAR_TYPES.includes(designType)) &&
      ApiProperty(options),
  ]);
}

const open = new Set<unknown>();

/** A class as its decorators describe it. One that holds itself ends in a plain object. */
export function schemaOfClass(type: unknown): Schema {
  if (typeof type !== 'function' || type === Object) return {};
  if (type === Date) return { type: 'string', format: 'date-time' };
  if (SCALAR_TYPES.includes(type)) return { type: type.name.toLowerCase() as Schema['type'] };
  if (open.has(type)) return { type: 'object' };

  const prototype = type.prototype as object;
  const listed = (Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES_ARRAY, prototype) ?? []) as string[];
  const names = listed.map((each) => each.slice(1)).filter((name) => serializationOf(type, name).shown);
  const required = names.filter((name) => annotationOf(prototype, name)?.required !== false);
  open.add(type);
  try {
    const properties = Object.fromEntries(names.map((name) => [name, schemaOfProperty(type, name)]));
    return { type: 'object', properties, ...(required.length > 0 ? { required } : {}) };
  } finally {
    open.delete(type);
  }
}

function schemaOfProperty(owner: { readonly prototype: unknown }, name: string): Schema {
  const { type, isArray, nullable, enum: members } = annotationOf(owner.prototype as object, name) ?? {};
  const isLazy = typeof type === 'function' && !type.prototype;
  const held: unknown = isLazy ? (type as () => unknown)() : type;
  const item = { ...schemaOfClass([held].flat()[0]), ...(members && !isArray ? { enum: members } : {}) };
  const declared = declaredSchema(owner, name);
  const own =
    isArray || Array.isArray(held) ? { type: 'array' as const, items: { ...declared.items, ...item } } : item;
  const schema = { ...declared, ...own, ...describedSchema(owner, name) };
  return nullable ? orNull(schema) : schema;
}
