import type { Driver } from 'typeorm';
import type { Codec } from '../../query/codecs/codec';
import { dateCodec, timeCodec, timestampCodec } from '../../query/codecs/dates';
import { bigintCodec, decimalCodec, floatCodec, integerCodec, orBoolean } from '../../query/codecs/numbers';
import { arrayCodec, jsonCodec, listCodec, literalCodec, opaqueCodec } from '../../query/codecs/structures';
import { binaryCodec, booleanCodec, enumCodec, textCodec, uuidCodec } from '../../query/codecs/text';
import type { DatabaseTraits } from '../model';
import type { ColumnMetadata } from '../typeorm';
import { propertyTypeOf } from './property-type';

const INTEGER_BITS: readonly [RegExp, number][] = [
  [/^tinyint$/, 8],
  [/^(smallint|int2|year)$/, 16],
  [/^mediumint$/, 24],
  [/^(int|int4|integer)$/, 32],
];
const BYTES: Readonly<Record<string, number>> = { tiny: 2 ** 8 - 1, '': 2 ** 16 - 1, medium: 2 ** 24 - 1 };
const LITERALS =
  /^(inet[46]?|cidr|macaddr8?|ltree|money|timetz|time with time zone|tsvector|varbit|bit varying|\w+range)$/;

function integerOf(bits: number, unsigned: boolean): Codec {
  return unsigned ? integerCodec(0, 2 ** bits - 1) : integerCodec(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1);
}

/** An integer column whose property is a boolean, or may be: `boolean | null` is recorded as Object. */
export function isFlag(column: ColumnMetadata): boolean {
  const type = propertyTypeOf(column);
  return type === Boolean || (column.type === 'tinyint' && (type === Object || type === undefined));
}

function numberCodec(type: string, column: ColumnMetadata, traits: DatabaseTraits): Codec | undefined {
  const { unsigned, scale } = column;
  const bits = INTEGER_BITS.find(([pattern]) => pattern.test(type))?.[1];
  // Where types aren't sized, an unsigned column is a signed one without its negative half.
  if (bits) {
    const integer = integerOf(unsigned && !traits.sizedTypes ? bits - 1 : bits, unsigned);
    return isFlag(column) ? orBoolean(integer) : integer;
  }
  if (/^(bigint|int8|unsigned big int)$/.test(type)) return bigintCodec(unsigned);
  if (/^(decimal|numeric|dec|fixed)$/.test(type)) {
    // A decimal without a precision is DECIMAL(10) where types are sized, and unbounded elsewhere.
    const precision = column.precision ?? (traits.sizedTypes ? 10 : undefined);
    return decimalCodec({ precision, scale, unsigned, significantDigits: traits.decimalDigits });
  }
  if (/^(real|float[48]?|double( precision)?)$/.test(type)) {
    // `float(p)` names its bits, of which a single has 24.
    const isWidened = scale === undefined && Number(column.precision) > 24;
    return floatCodec({ single: traits.singleFloats.includes(type) && !isWidened, unsigned });
  }
  return undefined;
}

function sizedCodec(
  type: string,
  column: ColumnMetadata,
  driver: Driver,
  traits: DatabaseTraits,
): Codec | undefined {
  const length =
    Number(column.length || (driver as Driver & LengthAware).getColumnLength?.(column)) || undefined;
  const [, size, base] = /^(tiny|medium|long|)(text|blob)$/.exec(type) ?? [];
  const bytes = base && traits.sizedTypes ? BYTES[size] : undefined;
  if (base === 'text' || /char|^(citext|clob)$/.test(type)) return textCodec({ characters: length, bytes });
  if (base === 'blob' || /^(bytea|(var)?binary)$/.test(type)) return binaryCodec(length ?? bytes);
  return undefined;
}

interface LengthAware {
  getColumnLength?(column: ColumnMetadata): string;
}

function scalarCodec(column: ColumnMetadata, driver: Driver, traits: DatabaseTraits): Codec {
  const declared = column.type;
  if (declared === 'simple-array') return listCodec(column.enum && enumCodec(column.enum));
  if (declared === 'set') return listCodec(enumCodec(column.enum ?? []));
  if (column.enum) return enumCodec(column.enum);
  if (declared === Boolean || declared === 'boolean' || declared === 'bool') return booleanCodec;
  if (declared === 'json' || declared === 'jsonb' || declared === 'simple-json') return jsonCodec;
  if (declared === 'uuid' || column.generationStrategy === 'uuid') return uuidCodec;

  const type = driver.normalizeType(column);
  if (type === 'date') return dateCodec;
  if (/^time( without time zone)?$/.test(type)) return timeCodec;
  if (/^(datetime|timestamp)/.test(type)) return timestampCodec;
  if (LITERALS.test(type)) return literalCodec;
  // SQLite declares every generated key `integer`, whatever the entity says.
  const numeric = numberCodec(declared === 'bigint' ? declared : type, column, traits);
  return numeric ?? sizedCodec(type, column, driver, traits) ?? opaqueCodec;
}

/** The codec of what a column stores, before any transformer. */
export function columnCodec(column: ColumnMetadata, driver: Driver, traits: DatabaseTraits): Codec {
  const codec = scalarCodec(column, driver, traits);
  return column.isArray ? arrayCodec(codec) : codec;
}
