import { memo } from '../../core/memo';
import { lists } from '../fields/access';
import { backingOf } from '../fields/backing';
import { idFieldsOf } from '../fields/relation-ids';
import { excludedProperties, needsSerializer, serializationOf } from '../fields/serialization';
import type { ColumnField, RelationIds, Resource } from '../model';
import { type Member, type RowShape, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';

type Encoder = (value: unknown) => unknown;

/** A row's shape, as the plan for turning an instance into what clients see. */
export interface Mask {
  /** By property: whether it must be gone altogether, as class-transformer would still read it. */
  readonly concealed: Map<string, boolean>;
  /** The storage of readable members. The library answers the member in its place. */
  readonly internal: Set<string>;
  /** Readable members behind a getter, which JSON wouldn't find by itself. */
  readonly getters: string[];
  /** Getters and methods that class-transformer will call. */
  readonly exposed: string[];
  readonly encoders: Map<string, Encoder>;
  readonly embedded: Map<string, Mask>;
  readonly relations: Map<string, () => Resource>;
  /** Only class-transformer gives the right output. */
  readonly serialized: boolean;
}

function wireForm({ codec }: ColumnField, value: unknown): unknown {
  return codec.toJson && value !== null && value !== undefined ? codec.toJson(value) : value;
}

function idsEncoder({ relation }: RelationIds): Encoder | undefined {
  const fields = idFieldsOf(relation);
  if (!fields.some(({ codec }) => codec.toJson)) return undefined;
  const encode = (id: unknown): unknown => {
    if (fields.length === 1) return wireForm(fields[0], id);
    const parts: Entity = {};
    for (const field of fields) field.set(parts, wireForm(field, field.get(id as Entity)));
    return parts;
  };
  return (value) => (relation.many ? (value as unknown[]).map(encode) : encode(value));
}

/** A property that only some `groups` see is left for the application's serializer to decide on. */
function mustBeGone({ settings }: Resource, { owners }: RowShape, { property, path }: Member): boolean {
  const isListed = lists(settings.hidden, path) || lists(settings.writeOnly, path);
  return owners
    .map((owner) => serializationOf(owner, property))
    .some(({ exposed, shown }) => exposed && (shown || isListed));
}

function buildMask(resource: Resource, shape: RowShape): Mask {
  const { owners, members, storage } = shape;
  const embedded = new Map<string, Mask>();
  for (const member of members.values())
    if (member.kind === 'embedded') embedded.set(member.property, buildMask(resource, member.shape));
  const mask: Mask = {
    concealed: new Map(owners.flatMap(excludedProperties).map((name) => [name, false])),
    internal: new Set(),
    getters: [],
    exposed: [],
    encoders: new Map(),
    embedded,
    relations: new Map(),
    serialized:
      owners.some((owner) => needsSerializer(owner, [...members.keys()])) ||
      [...embedded.values()].some((each) => each.serialized),
  };

  for (const member of members.values()) {
    const { property, kind } = member;
    const relation = 'relation' in member ? member.relation : undefined;
    if (!member.readable) {
      mask.concealed.set(property, mustBeGone(resource, shape, member));
      continue;
    }
    if (relation) mask.relations.set(property, () => relation.target);
    if (relation?.metadata.isLazy) mask.relations.set(`__${property}__`, () => relation.target);
    else if (kind === 'computed') mask.exposed.push(property);
    else if (owners.some((owner) => backingOf(owner, property))) mask.getters.push(property);
    const encoder = kind === 'field' ? member.field.codec.toJson : kind === 'ids' && idsEncoder(member.ids);
    if (encoder) mask.encoders.set(property, encoder);
  }
  for (const [property, member] of storage) {
    // An application's own handler answers the storage, so what is closed inside must hold there too.
    if (member.kind === 'embedded') embedded.set(property, embedded.get(member.property) as Mask);
    if (member.readable) mask.internal.add(property);
    else mask.concealed.set(property, mustBeGone(resource, shape, { ...member, property }));
  }
  return mask;
}

export const maskOf = memo((resource: Resource) => buildMask(resource, rowShapeOf(resource)));

export function conceals(mask: Mask): boolean {
  return mask.concealed.size > 0 || [...mask.embedded.values()].some(conceals);
}

/** Whether an instance is its own answer. */
export function isTransparent(mask: Mask): boolean {
  return (
    !mask.serialized &&
    mask.concealed.size + mask.internal.size + mask.getters.length + mask.encoders.size === 0 &&
    [...mask.embedded.values()].every(isTransparent)
  );
}

/** These resources and all that their relations lead to. */
export function reachableFrom(resources: Iterable<Resource>): Set<Resource> {
  const found = new Set(resources);
  for (const resource of found) {
    for (const relation of resource.relations.values()) found.add(relation.target);
    for (const child of resource.metadata.childEntityMetadatas)
      found.add(resource.resourceSet.resource(child));
  }
  return found;
}
