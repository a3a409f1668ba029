import type { EntityMetadata } from 'typeorm';
import type { Entity } from '../typeorm';
import { type Accessor, accessorOf, relationAccessor } from './accessor';

const FROM_DATABASE = { fromDeserializer: true };

const initialised = new WeakMap<EntityMetadata, readonly Accessor[]>();

function construct(metadata: EntityMetadata): Entity {
  try {
    return metadata.create() as Entity;
  } catch {
    // A constructor that insists on arguments; such entities need `entitySkipConstructor` anyway.
    return Object.create((metadata.target as { prototype: object }).prototype) as Entity;
  }
}

/** The columns and relations that the class gives a value. Most classes give none. */
function initialisedIn(metadata: EntityMetadata): readonly Accessor[] {
  let found = initialised.get(metadata);
  if (!found) {
    const sample = construct(metadata);
    const columns = metadata.columns
      .filter((column) => !column.isVirtual)
      .map((column) => accessorOf(column.propertyName, column.embeddedMetadata));
    found = [...columns, ...metadata.relations.map(relationAccessor)].filter(
      (each) => each.get(sample) !== undefined,
    );
    initialised.set(metadata, found);
  }
  return found;
}

/**
 * An instance for a new row. A column's initialiser is its default; a relation's is dropped, as
 * `author = null` would undo a given `authorId`.
 */
export function blankEntity(metadata: EntityMetadata): Entity {
  const entity = construct(metadata);
  for (const relation of initialisedIn(metadata).length > 0 ? metadata.relations : []) {
    const accessor = relationAccessor(relation);
    if (accessor.get(entity) !== undefined) accessor.set(entity, undefined);
  }
  return entity;
}

/** An instance for a stored row. What isn't loaded stays undefined: an initialiser's value would pass for the row's. */
export function instantiate(metadata: EntityMetadata): Entity {
  const entity = metadata.create(undefined, FROM_DATABASE) as Entity;
  for (const { get, set } of initialisedIn(metadata)) if (get(entity) !== undefined) set(entity, undefined);
  return entity;
}
