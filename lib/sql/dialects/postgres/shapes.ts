import { type Codec, Invalid } from '../../../query/codecs/codec';
import { floatCodec, numberToJson, withNonFinite } from '../../../query/codecs/numbers';
import { arrayCodec, jsonCodec } from '../../../query/codecs/structures';
import { storableText } from '../../../query/codecs/text';
import type { Conversion } from '../../../resource/fields/column-type';
import { isPlainObject } from '../../../resource/fields/values';

// The types that entities hold as objects or lists of numbers. Each may also be sent as the database's own text.

const coordinate = withNonFinite(floatCodec());
const coordinates = arrayCodec(coordinate, { isNative: true });
const NUMBERS = { type: 'array', items: { type: 'number' } } as const;

/** `String(-0)` has no sign. */
function textOfFloat(value: unknown): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

function orText(codec: Pick<Codec, 'schema' | 'fromJson' | 'toJson'>): Codec {
  return {
    ...codec,
    kind: 'opaque',
    fromText: storableText,
    fromJson: (value) => (typeof value === 'string' ? storableText(value) : codec.fromJson(value)),
  };
}

/** A point or a circle. @param spell Makes its text from those of its parts. */
function figure(names: readonly string[], spell: (...parts: string[]) => string): Conversion {
  const of = (parts: readonly unknown[]): object =>
    Object.fromEntries(names.map((name, at) => [name, parts[at]]));
  const partsOf = (value: object): unknown[] => names.map((name) => (value as Record<string, unknown>)[name]);
  const isFigure = (value: unknown): value is object => typeof value === 'object' && value !== null;
  const codec = orText({
    schema: {
      type: 'object',
      properties: of(names.map(() => ({ type: 'number' }))) as never,
      required: [...names],
    },
    fromJson(value) {
      if (!isPlainObject(value) || Object.keys(value).length !== names.length)
        return new Invalid('invalid_value');
      const parts = partsOf(value).map((part) => coordinate.fromJson(part));
      return parts.some((part) => part instanceof Invalid) ? new Invalid('invalid_value') : of(parts);
    },
    toJson: (value) =>
      isFigure(value) && !partsOf(value).every(Number.isFinite)
        ? of(partsOf(value).map(numberToJson))
        : value,
  });
  return {
    codec,
    toDatabase: (value) => (isFigure(value) ? spell(...partsOf(value).map(textOfFloat)) : value),
  };
}

export const pointConversion = figure(['x', 'y'], (x, y) => `(${x},${y})`);

export const circleConversion = figure(['x', 'y', 'radius'], (x, y, radius) => `<(${x},${y}),${radius}>`);

/** `pg` parses a circle, but not those in an array. */
export function parseCircle(text: string): object {
  const [x, y, radius] = text
    .replace(/[<>()]/g, '')
    .split(',')
    .map(Number);
  return { x, y, radius };
}

const textOfCorner = (corner: unknown[]): string => `(${corner.map(textOfFloat).join()})`;

/** A point's coordinates, or two corners. TypeORM runs those together, which is a point of twice the dimensions. */
export const cubeConversion: Conversion = {
  codec: orText({ ...coordinates, schema: { type: 'array', items: { oneOf: [NUMBERS.items, NUMBERS] } } }),
  toDatabase(value) {
    if (!Array.isArray(value)) return value;
    return value.length > 0 && value.every(Array.isArray)
      ? value.map(textOfCorner).join()
      : textOfCorner(value);
  },
  fromDatabase(raw) {
    if (typeof raw !== 'string') return raw;
    const corners = raw.slice(1, -1).split('),(');
    const numbers = corners.map((corner) => corner.split(',').filter(Boolean).map(Number));
    return numbers.length === 1 ? numbers[0] : numbers;
  },
};

export const vectorCodec = orText(arrayCodec(floatCodec({ single: true })));

const HSTORE_TEXT = String.raw`(?:"[^"\\]*(?:\\.[^"\\]*)*"|[^\s"=,\\][^\s=,\\]*)`;
const HSTORE_PAIR = new RegExp(String.raw`${HSTORE_TEXT}\s*=>\s*${HSTORE_TEXT}\s*(?:,\s*|$)`, 'gys');

/** The server calls a malformed `hstore` an internal error, so its text is checked here. */
export function hstoreCodec(asObject: boolean): Codec {
  const fromText = (text: string): unknown =>
    text.trim().replace(HSTORE_PAIR, '') === '' ? storableText(text) : new Invalid('invalid_value');
  return {
    kind: 'opaque',
    schema: asObject
      ? { type: 'object', additionalProperties: { type: 'string', nullable: true } }
      : { type: 'string', example: '"key"=>"value"' },
    fromText,
    fromJson(value) {
      if (typeof value === 'string') return fromText(value);
      if (!isPlainObject(value)) return new Invalid('invalid_value.object');
      const nested = Object.keys(value).find((key) => typeof value[key] === 'object' && value[key] !== null);
      return nested === undefined
        ? jsonCodec.fromJson(value)
        : new Invalid('invalid_value.text', undefined, nested);
    },
  };
}

const GEOMETRY = /^((Multi)?(Point|LineString|Polygon)|GeometryCollection)$/i;

function isGeoJson(value: unknown): boolean {
  if (!isPlainObject(value) || typeof value.type !== 'string' || !GEOMETRY.test(value.type)) return false;
  if (/collection/i.test(value.type))
    return Array.isArray(value.geometries) && value.geometries.every(isGeoJson);
  return Array.isArray(value.coordinates) && value.coordinates.flat(3).every(Number.isFinite);
}

/** PostGIS calls malformed GeoJSON an internal error too. */
export const geoJsonCodec: Codec = {
  kind: 'opaque',
  schema: { type: 'object', example: { type: 'Point', coordinates: [10.75, 59.91] } },
  fromText: storableText,
  fromJson(value) {
    const json = jsonCodec.fromJson(value);
    return json instanceof Invalid || isGeoJson(json) ? json : new Invalid('invalid_value');
  },
};
