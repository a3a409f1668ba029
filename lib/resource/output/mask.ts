import { excludedProperties, needsSerializer, serializationOf } from '../fields/serialization';
import type { Resource } from '../model';
import { childrenOf, type EmbeddedMetadata } from '../typeorm';

/** How an entity, or an embedded object in it, differs from what clients see. */
export interface Mask {
  /** By property: whether it must be gone altogether, as class-transformer would still read it. */
  readonly concealed: Map<string, boolean>;
  readonly encoders: Map<string, (value: unknown) => unknown>;
  readonly embedded: Map<string, Mask>;
  readonly relations: Map<string, () => Resource>;
  /** Only class-transformer gives the right output. */
  serialized: boolean;
}

const masks = new WeakMap<Resource, Mask>();

function emptyMask(owners: readonly unknown[], properties: readonly string[]): Mask {
  return {
    concealed: new Map(owners.flatMap(excludedProperties).map((name) => [name, false])),
    encoders: new Map(),
    embedded: new Map(),
    relations: new Map(),
    serialized: owners.some((owner) => needsSerializer(owner, properties)),
  };
}

function buildMask(resource: Resource): Mask {
  const { metadata, settings } = resource;
  const names = (owner: Pick<EmbeddedMetadata, 'columns' | 'relations' | 'embeddeds'>): string[] =>
    [...owner.columns, ...owner.relations, ...owner.embeddeds].map((each) => each.propertyName);
  const classes = [metadata, ...childrenOf(metadata)].map((each) => each.target);
  const root = emptyMask(classes, names(metadata));

  function maskAt(embedded: EmbeddedMetadata | undefined): Mask {
    if (!embedded) return root;
    const parent = maskAt(embedded.parentEmbeddedMetadata);
    const mask = parent.embedded.get(embedded.propertyName) ?? emptyMask([embedded.type], names(embedded));
    parent.embedded.set(embedded.propertyName, mask);
    root.serialized ||= mask.serialized;
    return mask;
  }

  const listed = [...(settings.hidden ?? []), ...(settings.writeOnly ?? [])];
  function conceal(embedded: EmbeddedMetadata | undefined, property: string): void {
    const exposing = (embedded ? [embedded.type] : classes)
      .map((owner) => serializationOf(owner, property))
      .filter(({ exposed }) => exposed);
    // A property that only some `groups` see is left for the application's serializer to decide on.
    const path = [...(embedded?.parentPropertyNames ?? []), property].join('.');
    maskAt(embedded).concealed.set(
      property,
      exposing.some(({ shown }) => shown || listed.includes(path)),
    );
  }

  for (const { column, readable, codec } of resource.fields.values()) {
    if (!readable) conceal(column.embeddedMetadata, column.propertyName);
    else if (codec.toJson) maskAt(column.embeddedMetadata).encoders.set(column.propertyName, codec.toJson);
    else maskAt(column.embeddedMetadata);
  }
  for (const relation of resource.relations.values()) {
    const { embeddedMetadata, propertyName, isLazy } = relation.metadata;
    for (const property of isLazy ? [propertyName, `__${propertyName}__`] : [propertyName]) {
      if (relation.readable) maskAt(embeddedMetadata).relations.set(property, () => relation.target);
      else conceal(embeddedMetadata, property);
    }
  }
  for (const name of listed) if (!name.includes('.')) conceal(undefined, name);
  return root;
}

export function maskOf(resource: Resource): Mask {
  let mask = masks.get(resource);
  if (!mask) masks.set(resource, (mask = buildMask(resource)));
  return mask;
}

export function conceals(mask: Mask): boolean {
  return mask.concealed.size > 0 || [...mask.embedded.values()].some(conceals);
}

export function isTransparent(mask: Mask): boolean {
  return (
    !mask.serialized &&
    mask.concealed.size + mask.encoders.size === 0 &&
    [...mask.embedded.values()].every(isTransparent)
  );
}

/** These resources and all that their relations lead to. */
export function reachableFrom(resources: Iterable<Resource>): Set<Resource> {
  const found = new Set(resources);
  for (const resource of found) {
    for (const relation of resource.relations.values()) found.add(relation.target);
    for (const child of resource.metadata.childEntityMetadatas) found.add(resource.catalog.resource(child));
  }
  return found;
}
