import type { EmbeddedMetadata, Entity, RelationMetadata } from '../typeorm';

export interface Accessor {
  get(entity: Entity): unknown;
  set(entity: Entity, value: unknown): void;
}

/** Reads and writes a property, inside the embedded objects that hold it. */
export function accessorOf(property: string, embedded: EmbeddedMetadata | undefined): Accessor {
  if (!embedded) {
    return {
      get: (entity) => entity[property],
      set(entity, value) {
        entity[property] = value;
      },
    };
  }
  const holder = accessorOf(embedded.propertyName, embedded.parentEmbeddedMetadata);
  return {
    get(entity) {
      const object = holder.get(entity) as Entity | null | undefined;
      return object && object[property];
    },
    set(entity, value) {
      if (!holder.get(entity)) holder.set(entity, embedded.create());
      (holder.get(entity) as Entity)[property] = value;
    },
  };
}

/**
 * A lazy relation's getter starts a query, so it is never called: a loaded value shadows it as a
 * plain property, which can be awaited just the same and which JSON shows under its name.
 */
function lazyAccessorOf(property: string): Accessor {
  return {
    get: (entity) => Object.getOwnPropertyDescriptor(entity, property)?.value ?? entity[`__${property}__`],
    set(entity, value) {
      Object.defineProperty(entity, property, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    },
  };
}

export function relationAccessor({ propertyName, embeddedMetadata, isLazy }: RelationMetadata): Accessor {
  return isLazy && !embeddedMetadata
    ? lazyAccessorOf(propertyName)
    : accessorOf(propertyName, embeddedMetadata);
}

/** A join column without a property: the entity holds it inside the related object. */
export function foreignKeyAccessor(relation: Accessor, referenced: Accessor): Accessor {
  return {
    get(entity) {
      const related = relation.get(entity);
      const isRow =
        typeof related === 'object' &&
        related !== null &&
        !(related instanceof Date || ArrayBuffer.isView(related));
      return isRow ? referenced.get(related as Entity) : related;
    },
    set(entity, value) {
      if (value === null || value === undefined) return relation.set(entity, value);
      const related = { ...(relation.get(entity) as Entity | undefined) };
      referenced.set(related, value);
      relation.set(entity, related);
    },
  };
}
