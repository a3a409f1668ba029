import { joinPath } from '../../core/errors/fault';
import type { Schema } from '../../core/openapi/schema';
import { type Codec, Invalid } from './codec';
import { storableText, textCodec } from './text';

// MariaDB's own limit is 32 levels; far deeper values overflow the stack of `JSON.stringify`.
const DEEPEST_JSON = 30;

const MOST_DIMENSIONS = 6;

/** An array among the items is an item itself where the element takes arrays, and else a further dimension. */
function takesArrays({ kind, schema }: Codec): boolean {
  return kind === 'json' || schema.type === 'array';
}

function orNull(item: Schema): Schema {
  return { ...item, ...(item.type && { nullable: true }), ...(item.enum && { enum: [...item.enum, null] }) };
}

/** Converts each item that isn't null, in every dimension. */
export function mapItems(value: unknown, element: Codec, convert: (item: unknown) => unknown): unknown {
  if (!Array.isArray(value)) return value;
  return value.map((item: unknown) => {
    if (item === null || item === undefined) return null;
    return Array.isArray(item) && !takesArrays(element) ? mapItems(item, element, convert) : convert(item);
  });
}

/** @param isNative The database's own array, which can hold nulls and have several dimensions. */
export function arrayCodec(element: Codec, { isNative = false } = {}): Codec {
  function readItem(given: unknown, dimension: number): unknown {
    if (given === null) return isNative ? null : new Invalid('not_nullable');
    const isRow = isNative && Array.isArray(given) && given.length > 0 && !takesArrays(element);
    return isRow && dimension < MOST_DIMENSIONS ? readItems(given, dimension + 1) : element.fromJson(given);
  }
  function readItems(value: unknown, dimension: number): unknown {
    if (!Array.isArray(value)) return new Invalid('invalid_value.array');
    const items: unknown[] = [];
    for (const [index, given] of value.entries()) {
      const item = readItem(given, dimension);
      if (item instanceof Invalid)
        return new Invalid(item.key, item.args, joinPath(`[${index}]`, item.inside));
      items.push(item);
    }
    return items;
  }
  const { toJson } = element;
  return {
    kind: 'array',
    schema: { type: 'array', items: isNative ? orNull(element.schema) : element.schema },
    element,
    fromText: () => new Invalid('invalid_value.array'),
    fromJson: (value) => readItems(value, 1),
    ...(toJson ? { toJson: (value) => mapItems(value, element, toJson) } : {}),
  };
}

/** A comma-separated column, where a comma would come back as two items, and one empty item as none. */
export function listCodec(item: Codec = textCodec()): Codec {
  const whole = (value: unknown, mayBeEmpty: boolean): unknown =>
    typeof value === 'string' && ((value === '' && !mayBeEmpty) || value.includes(','))
      ? new Invalid('invalid_value.list_item')
      : value;
  const list = arrayCodec({
    ...item,
    fromText: (text) => whole(item.fromText(text), false),
    fromJson: (value) => whole(item.fromJson(value), true),
  });
  return {
    ...list,
    fromJson: (value) =>
      Array.isArray(value) && value.length === 1 && value[0] === ''
        ? new Invalid('invalid_value.list_item', undefined, '[0]')
        : list.fromJson(value),
  };
}

function flawIn(value: unknown, depth: number): Invalid | undefined {
  if (typeof value === 'string') {
    const text = storableText(value);
    return text instanceof Invalid ? text : undefined;
  }
  if (typeof value === 'number' && !Number.isFinite(value)) return new Invalid('invalid_value.number');
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= DEEPEST_JSON) return new Invalid('invalid_value');
  for (const [key, item] of Object.entries(value)) {
    const flaw =
      key === '__proto__' ? new Invalid('invalid_value') : (flawIn(key, 0) ?? flawIn(item, depth + 1));
    if (flaw) return flaw;
  }
  return undefined;
}

export const jsonCodec: Codec = {
  kind: 'json',
  schema: {},
  fromText: storableText,
  fromJson: (value) => flawIn(value, 0) ?? value,
};

/** Only the database knows these types' syntax; what it refuses becomes a 400. */
export const literalCodec: Codec = { ...textCodec(), kind: 'literal' };

export const opaqueCodec: Codec = { ...jsonCodec, kind: 'opaque' };

/** The same for a type that can't be compared. */
export const opaqueTextCodec: Codec = { ...textCodec(), kind: 'opaque' };
