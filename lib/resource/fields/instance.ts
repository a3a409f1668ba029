import type { EntityMetadata } from 'typeorm';
import { memo } from '../../core/memo';
import type { ColumnField, Resource } from '../model';
import { passKey } from '../row-keys';
import { type ColumnMetadata, type Entity, metadataOfRow } from '../typeorm';
import { ensureHolder, holderOf, relationAccessor } from './accessor';
import { backingOf, clearProperty, readProperty, sampleOf } from './backing';
import { detachValue } from './values';

const FROM_DATABASE = { fromDeserializer: true };

function construct(metadata: EntityMetadata): Entity {
  try {
    return metadata.create() as Entity;
  } catch {
    // A constructor that insists on arguments; such entities need `entitySkipConstructor` anyway.
    return sampleOf(metadata.target as object);
  }
}

/** The columns and relations that the class gives a value. Most classes give none. */
const initialisedIn = memo((metadata: EntityMetadata) => {
  const sample = construct(metadata);
  return {
    columns: metadata.columns.filter(({ isVirtual, embeddedMetadata, propertyName }) => {
      const holder = isVirtual ? undefined : holderOf(sample, embeddedMetadata);
      return holder && readProperty(holder, propertyName) !== undefined;
    }),
    relations: metadata.relations.map(relationAccessor).filter(({ get }) => get(sample) !== undefined),
  };
});

/**
 * An instance for a new row. A column's initialiser is its default; a relation's is dropped, as
 * `author = null` would undo a given `authorId`.
 */
export function blankEntity(metadata: EntityMetadata): Entity {
  const entity = construct(metadata);
  for (const { set } of initialisedIn(metadata).relations) set(entity, undefined);
  return entity;
}

/** The value that an embedded class gives one of its columns, which is the default wherever that object is given. */
export function embeddedDefault({ embeddedMetadata, propertyName, isVirtual }: ColumnMetadata): unknown {
  const type: unknown = isVirtual ? undefined : embeddedMetadata?.type;
  return typeof type === 'function' ? readProperty(sampleOf(type), propertyName) : undefined;
}

/** An instance for a stored row. What isn't loaded stays undefined: an initialiser's value would pass for the row's. */
export function instantiate(metadata: EntityMetadata): Entity {
  const entity = metadata.create(undefined, FROM_DATABASE) as Entity;
  const { columns, relations } = initialisedIn(metadata);
  for (const { embeddedMetadata, propertyName } of columns) {
    const holder = holderOf(entity, embeddedMetadata);
    if (holder) clearProperty(holder, propertyName);
  }
  for (const { get, set } of relations) if (get(entity) !== undefined) set(entity, undefined);
  return entity;
}

/** A new instance with these fields of the row. A setter has had its say already, and is passed by. */
export function copyOf(
  resource: Resource,
  row: Entity,
  fields: readonly ColumnField[],
  { deep = false } = {},
): Entity {
  const copy = instantiate(metadataOfRow(resource.metadata, row));
  for (const field of fields) {
    const value = field.get(row);
    if (value === undefined) continue;
    const { embeddedMetadata, propertyName } = field.column;
    const holder = holderOf(row, embeddedMetadata);
    const stores = field.implicit ? undefined : backingOf(holder?.constructor, propertyName)?.stores;
    if (!stores?.length) field.set(copy, deep ? detachValue(value) : value);
    else for (const key of stores) ensureHolder(copy, embeddedMetadata)[key] = detachValue(holder?.[key]);
  }
  passKey(resource, row, copy);
  return copy;
}
