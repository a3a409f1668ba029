import { Invalid } from '../query/codecs/codec';
import { exactTextOf } from '../query/codecs/exact-date';
import { numberToJson } from '../query/codecs/numbers';
import { and, or, test } from '../query/predicate';
import { isPlainObject } from './fields/values';
import type { ColumnField, Resource, RowCondition } from './model';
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

function partToJson(this: Record<string, unknown>, name: string, json: unknown): unknown {
  const part = this[name];
  if (part instanceof Uint8Array || part instanceof Date || typeof part === 'bigint')
    return textOfValue(part);
  return part instanceof Set ? [...part] : numberToJson(json);
}

/** A value as it is written in a path or a message. */
export function textOfValue(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return exactTextOf(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64url');
  const json = JSON.stringify(value, partToJson);
  // A value object may have private fields only, and still say what it is.
  if (json === '{}' && !isPlainObject(value) && !String(value).startsWith('[object ')) return String(value);
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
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

function parsed(text: string): unknown {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

function readPart({ codec, column }: ColumnField, part: unknown): unknown {
  const isStructured = column.transformer !== undefined || ['array', 'json', 'opaque'].includes(codec.kind);
  if (typeof part !== 'object') {
    // A path has an array or an object as JSON.
    const text = String(part);
    const json = isStructured && (codec.kind === 'json' || /^[[{]/.test(text)) ? parsed(text) : undefined;
    const value = json === undefined ? undefined : codec.fromJson(json);
    return value === undefined || value instanceof Invalid ? codec.fromText(text) : value;
  }
  if (column.transformer) return part;
  if (part instanceof Date || part instanceof Uint8Array) return codec.fromText(textOfValue(part));
  return isStructured ? codec.fromJson(part) : new Invalid('invalid_value');
}

/** An id from a path or from code as a typed key. Nothing when no row could have it, so no query is needed. */
export function readKey(fields: readonly ColumnField[], id: unknown): Key | undefined {
  const parts = partsOf(fields, id);
  if (parts.length !== fields.length || !isComplete(parts)) return undefined;
  const key = parts.map((part, index) => readPart(fields[index], part));
  return key.some((value) => value instanceof Invalid) ? undefined : key;
}

/** How a message names an id that may be malformed. */
export function describeId(resource: Resource, id: unknown): string {
  return partsOf(resource.key, id).map(textOfValue).join('/');
}

/** That a field has one of these values. */
export function oneOf(field: ColumnField, values: readonly unknown[]): RowCondition {
  // There is no list of arrays: their items would run together.
  return field.column.isArray
    ? or(...values.map((value) => test(field, '$eq', [value])))
    : test(field, '$in', values);
}

export function whereKeys(fields: readonly ColumnField[], keys: readonly Key[]): RowCondition {
  if (fields.length === 1 && keys.length !== 1)
    return oneOf(
      fields[0],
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
