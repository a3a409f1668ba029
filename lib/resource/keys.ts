import { Invalid } from '../query/codecs/codec';
import { and, or, test } from '../query/predicate';
import type { ColumnField, Resource, Where } from './model';
import type { Entity } from './typeorm';

/** The values of some key's fields, in their order. */
export type Key = readonly unknown[];

/** A key as code gives it: the value, or for a composite key an object or an array of them. */
export type Id = string | number | bigint | Date | Uint8Array | object;

export function keyOf(fields: readonly ColumnField[], entity: Entity): Key {
  return fields.map((field) => field.get(entity));
}

export function isComplete(key: Key): boolean {
  return key.every((value) => value !== undefined && value !== null);
}

/** A value as it is written in a path or a message. */
export function textOfValue(value: unknown): string {
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64url');
  return typeof value === 'object' && value !== null
    ? JSON.stringify(value).replace(/^"(.*)"$/, '$1')
    : String(value);
}

/** Equal for equal keys, to look rows up by. */
export function hashOfKey(key: Key): string {
  return key.length === 1 ? textOfValue(key[0]) : JSON.stringify(key.map(textOfValue));
}

function partsOf(fields: readonly ColumnField[], id: unknown): Key {
  if (Array.isArray(id)) return id;
  const isHolder =
    typeof id === 'object' && id !== null && fields.every((field) => field.get(id as Entity) !== undefined);
  return isHolder ? keyOf(fields, id as Entity) : [id];
}

/** An id from a path or from code as a typed key. Nothing when no row could have it, so no query is needed. */
export function readKey(fields: readonly ColumnField[], id: unknown): Key | undefined {
  const parts = partsOf(fields, id);
  if (parts.length !== fields.length || !isComplete(parts)) return undefined;
  const key = parts.map((part, index) => {
    const { codec, column } = fields[index];
    if (typeof part !== 'object') return codec.fromText(String(part));
    return column.transformer
      ? part
      : part instanceof Date || part instanceof Uint8Array
        ? codec.fromText(textOfValue(part))
        : new Invalid('invalid_value');
  });
  return key.some((value) => value instanceof Invalid) ? undefined : key;
}

/** How a message names an id that may be malformed. */
export function describeId(resource: Resource, id: unknown): string {
  return partsOf(resource.key, id).map(textOfValue).join('/');
}

export function whereKeys(fields: readonly ColumnField[], keys: readonly Key[]): Where {
  if (fields.length === 1 && keys.length !== 1)
    return test(
      fields[0],
      '$in',
      keys.map((key) => key[0]),
    );
  return or(...keys.map((key) => and(...fields.map((field, index) => test(field, '$eq', [key[index]])))));
}

/** Before an insert: makes a new row's key what its columns will hold, so that the row is found by it. */
export function fitKey(fields: readonly ColumnField[], entity: Entity): void {
  for (const field of fields) {
    const value = field.codec.fit && !field.column.referencedColumn ? field.get(entity) : undefined;
    if (value !== undefined && value !== null) field.set(entity, field.codec.fit?.(value));
  }
}
