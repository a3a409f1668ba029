import type { Type } from '@nestjs/common';
import { type Fault, fault } from '../../../core/errors/fault';
import { Invalid } from '../../../query/codecs/codec';
import { jsonCodec } from '../../../query/codecs/structures';
import { serializationOf } from '../../fields/serialization';
import type { Resource } from '../../model';
import type { Member } from '../../row-shape';
import type { Entity } from '../../typeorm';
import type { BodyMode, BodyOptions } from '../body-access';
import { bodyShapeOf, keysOf } from '../body-shape';
import { checkInstance } from '../rules/run-rules';
import { extrasOf, type Stored } from '../stored';
import { instanceOf } from './class-outline';
import { type Dto, outlinesOf } from './dto';
import { straysIn } from './outline';
import { faultOfIssue, isStandardSchema, type StandardSchema } from './standard-schema';

interface Parsed {
  /** What the columns' checks are to read. Absent when the DTO gave nothing. */
  readonly value?: Entity;
  readonly faults: readonly Fault[];
}

export function dtoFor(resource: Resource, mode: BodyMode): Dto | undefined {
  const { create, update } = resource.settings.dto ?? {};
  return mode === 'create' ? create : mode === 'upsert' ? (create ?? update) : update;
}

function isAnswered(member: Member | undefined): boolean {
  return member?.kind === 'embedded'
    ? [...keysOf(member.shape).values()].some(isAnswered)
    : member?.readable === true;
}

async function byClass(type: Type, body: Entity, path: string, isPartial: boolean): Promise<Parsed> {
  const instance = instanceOf(type, body);
  if (!instance) return { faults: [fault(path, 'invalid_value')] };
  const isDue = (property: string): boolean =>
    !isPartial || Object.hasOwn(body, serializationOf(type, property).name);
  const value = Object.fromEntries(Object.entries(instance).filter(([property]) => isDue(property)));
  return { value, faults: await checkInstance(instance, path, isDue) };
}

async function bySchema(
  schema: StandardSchema,
  body: Entity,
  path: string,
  isPartial: boolean,
): Promise<Parsed> {
  const { value, issues } = await schema['~standard'].validate(body);
  if (issues) return { faults: issues.map((issue) => faultOfIssue(issue, path)) };
  const { input } = outlinesOf(schema);
  // A default must not overwrite what a PATCH leaves alone.
  const isDefault = (key: string): boolean =>
    isPartial && Boolean(input?.has(key)) && !Object.hasOwn(body, key);
  const entries = Object.entries(value as Entity).filter(([key]) => !isDefault(key));
  // Without a description of the schema, only what it dropped shows which keys it doesn't know.
  const kept = schema['~standard'].jsonSchema ? undefined : new Map(entries.map(([key]) => [key, undefined]));
  return { value: Object.fromEntries(entries), faults: straysIn(kept, body, path) };
}

/** Puts a body through a DTO. As without one, what answers show is ignored, and any other key is refused. */
export async function parseBody(
  resource: Resource,
  dto: Dto,
  body: Entity,
  { mode, identity = [] }: BodyOptions,
  path: string,
  stored?: Stored,
): Promise<Parsed> {
  const flaw = jsonCodec.fromJson(body);
  if (flaw instanceof Invalid) return { faults: [flaw.at(path)] };

  const [shape, { input }] = [bodyShapeOf(resource), outlinesOf(dto)];
  const { result } = resource.settings.dto ?? {};
  const answered = result && outlinesOf(result).output;
  const isExtra = (key: string): boolean =>
    extrasOf(resource).has(key) || Object.hasOwn(stored?.answer ?? {}, key);
  const [own, naming, unknown]: Entity[] = [{}, {}, {}];
  for (const [key, value] of Object.entries(body)) {
    const entry = shape.get(key);
    if (!input || input.has(key)) own[key] = value;
    else if (entry?.kind === 'field' && identity.includes(entry.field)) naming[key] = value;
    else if (!isAnswered(entry) && !answered?.has(key) && !(!entry && isExtra(key))) unknown[key] = value;
  }
  const strays = straysIn(input, { ...own, ...unknown }, path);
  const { value, faults } = await (isStandardSchema(dto)
    ? bySchema(dto, own, path, mode === 'update')
    : byClass(dto, own, path, mode === 'update'));
  return { value: value && { ...value, ...naming }, faults: strays.concat(faults) };
}
