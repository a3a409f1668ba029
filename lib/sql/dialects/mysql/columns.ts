import { type Codec, Invalid } from '../../../query/codecs/codec';
import { timeCodecOf } from '../../../query/codecs/dates';
import { quoteLargeIntegers } from '../../../query/codecs/json-text';
import { floatCodec, integerCodec } from '../../../query/codecs/numbers';
import { arrayCodec, opaqueTextCodec } from '../../../query/codecs/structures';
import type { Conversion, Convert, StoredColumn } from '../../../resource/fields/column-type';
import type { ColumnMetadata } from '../../../resource/typeorm';
import { asText, dateConversion, timestampConversion } from './timestamps';

// A TIME is also a duration, of up to 838 hours either way.
const DURATION = /^-?([0-7]?\d\d|8[0-2]\d|83[0-8]):[0-5]\d:[0-5]\d(\.\d{1,6})?$/;
const bytes = arrayCodec(integerCodec(0, 255));
const singles = arrayCodec(floatCodec({ single: true }));

export function isSpatial({ type }: ColumnMetadata): boolean {
  return /^(geometry|point|linestring|polygon|multi\w+|geometrycollection)$/.test(String(type));
}

/** `FLOAT(p)` names its bits, of which a single has 24. */
export function isSingle({ type, precision, scale }: ColumnMetadata): boolean {
  return type === 'float' && (scale !== undefined || !(Number(precision) > 24));
}

/** The single nearest to 0.1 is 0.10000000149…, and is answered with the fewest digits that name it. */
function shortestSingle(raw: unknown): unknown {
  if (typeof raw !== 'number' || Math.fround(raw) !== raw) return raw;
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(raw.toPrecision(digits));
    if (Math.fround(short) === raw) return short;
  }
  return Number(raw.toPrecision(9));
}

/** The server prints a FLOAT with six digits only, and a double with all. */
function singleConversion({ isKey }: StoredColumn, { codec, fromDatabase }: Conversion): Conversion {
  return {
    codec,
    // The largest single's shortest form is a little larger than it.
    toDatabase: (value) =>
      typeof value === 'number' && (isKey || Math.abs(value) > 3e38) ? Math.fround(value) : value,
    fromDatabase: (raw) => shortestSingle(fromDatabase ? fromDatabase(raw) : raw),
    selectAs: (sql) => `(${sql} + 0e0)`,
  };
}

/** From the JSON that a `Buffer` makes of itself. */
function readBuffer(value: unknown): Buffer | Invalid {
  const { type, data } = value as { type?: unknown; data?: unknown };
  const items = type === 'Buffer' ? bytes.fromJson(data) : undefined;
  return Array.isArray(items) ? Buffer.from(items as number[]) : new Invalid('invalid_value');
}

/** Held as a `Buffer`, as TypeORM has it, and also sent as a number or a boolean. */
function bitConversion({ column }: StoredColumn): Conversion {
  const numberOf = (value: Uint8Array): bigint => BigInt(`0x0${Buffer.from(value).toString('hex')}`);
  function fromJson(value: unknown): unknown {
    if (typeof value === 'boolean' || (Number.isSafeInteger(value) && (value as number) >= 0)) return value;
    const read = readBuffer(value);
    return read instanceof Invalid || read.length <= 8 ? read : new Invalid('too_long.bytes', { max: 8 });
  }
  const codec: Codec = {
    kind: 'opaque',
    schema: {
      type: 'object',
      properties: { type: { type: 'string', enum: ['Buffer'] }, data: bytes.schema },
      required: ['type', 'data'],
    },
    // A transformer's number, or a key in a path.
    fromText: (text) =>
      column.transformer && /^(\d+|true|false)$/.test(text)
        ? text
        : fromJson(Buffer.from(text, 'base64url').toJSON()),
    fromJson,
  };
  const toDatabase: Convert = (value) =>
    value instanceof Uint8Array
      ? String(numberOf(value))
      : typeof value === 'boolean'
        ? Number(value)
        : value;
  return { codec, toDatabase };
}

/** The server takes 24 for 2024. */
function yearCodec(usual: Codec): Codec {
  const years = integerCodec(1901, 2155);
  return {
    ...usual,
    schema: { type: 'integer', minimum: 0, maximum: 2155, example: 2024 },
    fromJson: (value) => (value === 0 ? 0 : years.fromJson(value)),
  };
}

/** mysql2 gives MySQL's vectors as numbers and MariaDB's as bytes. Both servers take the bytes. */
const vectorConversion: Conversion = {
  codec: {
    ...opaqueTextCodec,
    schema: { anyOf: [singles.schema, { type: 'object' }] },
    fromJson: (value) => (Array.isArray(value) ? singles.fromJson(value) : readBuffer(value)),
  },
  toDatabase: (value) => (Array.isArray(value) ? Buffer.from(Float32Array.from(value).buffer) : value),
};

/** Parsed once, here: after mysql2, TypeORM would parse the string "1" again, into a number. */
function jsonConversion(usual: Conversion): Conversion {
  const fromDatabase: Convert = (raw) =>
    usual.fromDatabase?.(typeof raw === 'string' ? quoteLargeIntegers(raw) : raw);
  return { ...usual, fromDatabase, selectAs: asText };
}

/** The server fills a BINARY with zeros. */
function paddedTo(length: number): Convert {
  return (value) =>
    value instanceof Uint8Array && value.length < length ? Buffer.concat([value], length) : value;
}

export function conversionOf(stored: StoredColumn, usual: Conversion): Conversion {
  const { column, type } = stored;
  const { codec } = usual;
  if (codec.kind === 'timestamp') return timestampConversion(stored, usual);
  if (codec.kind === 'date') return dateConversion(stored, usual);
  if (codec.kind === 'time') return { ...usual, codec: timeCodecOf(DURATION) };
  if (isSingle(column)) return singleConversion(stored, usual);
  if (isSpatial(column)) return { ...usual, codec: opaqueTextCodec, selectAs: (sql) => `ST_AsText(${sql})` };
  if (column.type === 'json') return jsonConversion(usual);
  if (type === 'bit') return bitConversion(stored);
  if (type === 'year') return { ...usual, codec: yearCodec(codec) };
  if (type === 'vector') return vectorConversion;
  if (type === 'binary') return { ...usual, codec: { ...codec, fit: paddedTo(Number(column.length) || 1) } };
  return usual;
}
