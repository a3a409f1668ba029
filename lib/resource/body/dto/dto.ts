import type { Type } from '@nestjs/common';
import { cached } from '../../../core/memo';
import { serializationOf } from '../../fields/serialization';
import { outlineOf, propertiesOf } from './class-outline';
import type { Outline } from './outline';
import { isStandardSchema, jsonSchemaOf, outlineOfSchema, type StandardSchema } from './standard-schema';

/** A class with class-validator's, class-transformer's or Swagger's decorators, or a Standard Schema. */
export type Dto = Type | StandardSchema;

/** The classes or schemas that describe a resource's bodies and answers in place of its entity. */
export interface Dtos {
  /** For the bodies that create rows, and for `upsert`. Default: the entity's columns. */
  create?: Dto;
  /** For PATCH and PUT. Default: the entity's columns. */
  update?: Dto;
  /** The fields of an answer. Those that it leaves out become write-only. Default: the entity's columns. */
  result?: Dto;
}

const outlines = new WeakMap<Dto, Record<'input' | 'output', Outline>>();

/** The keys that a DTO takes, and those that it gives. */
export function outlinesOf(dto: Dto): Record<'input' | 'output', Outline> {
  if (!isStandardSchema(dto)) return { input: outlineOf(dto), output: outlineOf(dto) };
  return cached(outlines, dto, () => ({
    input: outlineOfSchema(jsonSchemaOf(dto, 'input') ?? {}),
    output: outlineOfSchema(jsonSchemaOf(dto, 'output') ?? {}),
  }));
}

/** A class's outline by its properties' own names, which are the entity's, whatever `@Expose()` calls them. */
export function byProperty(type: Type, properties = propertiesOf(type)): Outline {
  const outline = outlineOf(type);
  return outline && new Map(properties.map((name) => [name, outline.get(serializationOf(type, name).name)]));
}

/** The fields that a body can set through a DTO. A schema that transforms the whole body may set any. */
export function settableBy(dto: Dto | undefined): Outline {
  return dto && (isStandardSchema(dto) ? outlinesOf(dto).output : byProperty(dto));
}
