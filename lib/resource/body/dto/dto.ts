import type { Type } from '@nestjs/common';
import type { Resource } from '../../model';
import { outlineOf } from './class-outline';
import type { Outline } from './outline';
import { isStandardSchema, jsonSchemaOf, outlineOfSchema, type StandardSchema } from './standard-schema';

/** A class with class-validator's, class-transformer's or Swagger's decorators, or a Standard Schema. */
export type Dto = Type | StandardSchema;

export interface Dtos {
  /** For the bodies that create rows, and for `upsert`. Default: the entity's columns. */
  create?: Dto;
  /** For PATCH and PUT. Default: the entity's columns. */
  update?: Dto;
  /** The fields of an answer. Those that it leaves out become write-only. Default: the entity's columns. */
  result?: Dto;
}

const outlines = new WeakMap<Dto, Record<'input' | 'output', Outline>>();

export function dtosOf({ settings }: Resource): Dtos | undefined {
  return (settings as { dto?: Dtos }).dto;
}

/** The keys that a DTO takes, and those that it gives. */
export function outlinesOf(dto: Dto): Record<'input' | 'output', Outline> {
  if (!isStandardSchema(dto)) return { input: outlineOf(dto), output: outlineOf(dto) };
  let found = outlines.get(dto);
  if (!found) {
    const [input, output] = [jsonSchemaOf(dto, 'input'), jsonSchemaOf(dto, 'output')];
    found = { input: outlineOfSchema(input ?? {}), output: outlineOfSchema(output ?? {}) };
    outlines.set(dto, found);
  }
  return found;
}

/** The fields that come out of a DTO. A schema that transforms the whole object may give any. */
export function outputOutline(dto: Dto | undefined): Outline {
  return dto && outlinesOf(dto).output;
}
