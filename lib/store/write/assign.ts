import { isDeepStrictEqual } from 'node:util';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { isObject } from '../../resource/body/read-body';
import { instantiate } from '../../resource/fields/instance';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import { type Entity, metadataOfRow } from '../../resource/typeorm';

const mappedNames = new WeakMap<Resource, Set<string>>();

export function isMapped(resource: Resource, property: string): boolean {
  let names = mappedNames.get(resource);
  if (!names) {
    const paths = [...resource.columns.map((field) => field.name), ...resource.relations.keys()];
    mappedNames.set(resource, (names = new Set(paths.map((path) => path.split('.')[0]))));
  }
  return names.has(property);
}

/** Copies the properties that are neither columns nor relations: a hook's input, a listener's output. */
export function copyUnmapped(
  resource: Resource,
  from: Entity,
  to: Entity,
  skips?: (property: string) => boolean,
): void {
  for (const property of Object.keys(from)) {
    if (skips?.(property)) continue;
    if (!isMapped(resource, property) && from[property] !== undefined && !(property in Object.prototype))
      to[property] = from[property];
  }
}

/** The value that `entity.author` gives a foreign key column, if it gives one. */
function linkedValue(relation: EntityRelation, entity: Entity, index: number): unknown {
  const related = relation.get(entity);
  if (related === null) return relation.ownFields[index].nullable ? null : undefined;
  return isObject(related) && !(related instanceof Date)
    ? relation.targetFields[index].get(related)
    : related;
}

/** Lets `author: { id }` set an exposed `authorId`, unless `settled` says that the column has its value. */
export function linkColumns(
  resource: Resource,
  from: Entity,
  to: Entity,
  settled: (field: ColumnField) => boolean,
): void {
  for (const relation of resource.relations.values()) {
    if (!relation.owning || relation.get(from) === undefined) continue;
    relation.ownFields.forEach((field, index) => {
      const value = field.implicit || settled(field) ? undefined : linkedValue(relation, from, index);
      if (value !== undefined) field.set(to, value);
    });
  }
}

/** Puts data on an entity. A to-one relation gives its key alone, so the related row is never written. */
export function assign(resource: Resource, data: Entity, entity: Entity): void {
  for (const { propertyPath } of resource.metadata.lazyRelations) {
    if (resource.relations.get(propertyPath)?.get(data) instanceof Promise)
      throw new ConfigurationError(resource.label, `"${propertyPath}" was given a promise. Await it first.`);
  }
  for (const field of resource.columns) {
    const value = resource.fieldOf(field.column) === field ? field.get(data) : undefined;
    if (value !== undefined) field.set(entity, value);
  }
  linkColumns(resource, data, entity, (field) => field.get(data) !== undefined);
  for (const relation of resource.relations.values()) {
    const value = relation.owning ? undefined : relation.get(data);
    if (value !== undefined) relation.set(entity, value);
  }
  copyUnmapped(resource, data, entity);
}

/** Plain data is copied, so that a hook that changes it in place shows as a change. */
function detached(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return value.map(detached);
  if (!isObject(value) || Object.getPrototypeOf(Object.getPrototypeOf(value) ?? {}) !== null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, detached(item)]));
}

/** A new instance with these fields of the row. */
export function copyOf(
  resource: Resource,
  row: Entity,
  fields: readonly ColumnField[],
  { deep = false } = {},
): Entity {
  const copy = instantiate(metadataOfRow(resource.metadata, row));
  for (const field of fields) {
    const value = field.get(row);
    if (value !== undefined) field.set(copy, deep ? detached(value) : value);
  }
  return copy;
}

export function differs(field: ColumnField, a: Entity, b: Entity): boolean {
  return !isDeepStrictEqual(field.get(a), field.get(b));
}
