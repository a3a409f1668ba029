import type { EmbeddedMetadata, Entity, RelationMetadata } from '../typeorm';
import { clearProperty, readProperty } from './backing';
import { isPlainObject } from './values';

export interface Accessor {
  get(entity: Entity): unknown;
  set(entity: Entity, value: unknown): void;
}

/** Whether a relation's value is a row or a part of one, rather than a bare key. */
export function isRow(value: unknown): value is Entity {
  return typeof value === 'object' && value !== null && !(value instanceof Date || ArrayBuffer.isView(value));
}

/** An embedded object without its initialisers' values, which would pass for the row's or the client's. */
function emptyEmbedded(embedded: EmbeddedMetadata, entity: Entity): Entity {
  // In plain data, so that the class's setters run only when a value reaches the entity.
  if (typeof embedded.entityMetadata.target === 'function' && isPlainObject(entity)) return {};
  const object = embedded.create({ fromDeserializer: true }) as Entity;
  const relations = embedded.relations.filter(({ isLazy }) => !isLazy);
  const columns = embedded.columns.filter(({ isVirtual }) => !isVirtual);
  for (const { propertyName } of [...columns, ...relations, ...embedded.embeddeds])
    clearProperty(object, propertyName);
  return object;
}

/** The object that has an embedded's properties. Without `embedded`, the entity itself. */
export function holderOf(entity: Entity, embedded: EmbeddedMetadata | undefined): Entity | null | undefined {
  if (!embedded) return entity;
  const parent = holderOf(entity, embedded.parentEmbeddedMetadata);
  return parent && (parent[embedded.propertyName] as Entity | null | undefined);
}

/** The same, made where it is missing. */
export function ensureHolder(entity: Entity, embedded: EmbeddedMetadata | undefined): Entity {
  if (!embedded) return entity;
  const parent = ensureHolder(entity, embedded.parentEmbeddedMetadata);
  return (parent[embedded.propertyName] ??= emptyEmbedded(embedded, entity)) as Entity;
}

function inside(embedded: EmbeddedMetadata | undefined, own: Accessor): Accessor {
  if (!embedded) return own;
  return {
    get(entity) {
      const holder = holderOf(entity, embedded);
      return holder && own.get(holder);
    },
    set: (entity, value) => own.set(ensureHolder(entity, embedded), value),
  };
}

/** Reads and writes a property, inside the embedded objects that hold it. */
export function accessorOf(property: string, embedded?: EmbeddedMetadata): Accessor {
  return inside(embedded, {
    get: (holder) => readProperty(holder, property),
    set(holder, value) {
      holder[property] = value;
    },
  });
}

/**
 * A lazy relation's getter starts a query, so it is never called: a loaded value shadows it as a
 * plain property, which can be awaited just the same and which JSON shows under its name.
 */
function lazyAccessorOf(property: string): Accessor {
  return {
    get(holder) {
      const value: unknown = Object.getOwnPropertyDescriptor(holder, property)?.value;
      return value === undefined ? holder[`__${property}__`] : value;
    },
    set(holder, value) {
      Object.defineProperty(holder, property, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    },
  };
}

export function relationAccessor({ propertyName, embeddedMetadata, isLazy }: RelationMetadata): Accessor {
  return inside(embeddedMetadata, isLazy ? lazyAccessorOf(propertyName) : accessorOf(propertyName));
}

/** A join column on its relation's own property, which holds the key or the related row. */
export function keyOrRowAccessor(property: Accessor, referenced: Accessor): Accessor {
  return {
    get(entity) {
      const related = property.get(entity);
      return isRow(related) ? referenced.get(related) : related;
    },
    set: property.set,
  };
}

function holdsValue(part: unknown): boolean {
  return isRow(part) ? Object.values(part).some(holdsValue) : part !== null && part !== undefined;
}

/**
 * A join column without a property: the entity holds it inside the related object.
 * @param isPart Whether the link has other columns, which a null in this one must not take along.
 */
export function foreignKeyAccessor(relation: Accessor, referenced: Accessor, isPart: boolean): Accessor {
  return {
    get: keyOrRowAccessor(relation, referenced).get,
    set(entity, value) {
      if (!isPart && (value === null || value === undefined)) return relation.set(entity, value);
      const present = relation.get(entity);
      const related = isRow(present) ? { ...present } : {};
      referenced.set(related, value);
      relation.set(entity, holdsValue(related) ? related : value);
    },
  };
}
