import type { ValueTransformer } from 'typeorm';
import { type Codec, Invalid, isNumeric } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { floatCodec } from '../../query/codecs/numbers';
import { jsonCodec } from '../../query/codecs/structures';
import { booleanCodec, textCodec } from '../../query/codecs/text';
import type { ColumnMetadata } from '../typeorm';

export interface Transform {
  to(value: unknown): unknown;
  from(stored: unknown): unknown;
}

const DECLARED = new Map<unknown, Codec>([
  [Number, floatCodec()],
  [String, textCodec()],
  [Boolean, booleanCodec],
  [Date, timestampCodec],
  [Array, { ...jsonCodec, schema: { type: 'array', items: {} } }],
]);

export function transformOf(transformer: ValueTransformer | ValueTransformer[]): Transform {
  const chain = [transformer].flat();
  return {
    to: (value) => chain.reduce<unknown>((current, each) => each.to(current), value),
    from: (stored) => chain.reduceRight<unknown>((current, each) => each.from(current), stored),
  };
}

/** A transformer is the application's code running on a client's value, and may throw on a bad one. */
function attempt(work: () => unknown): unknown {
  try {
    const value = work();
    return value === undefined || Number.isNaN(value) ? new Invalid('invalid_value') : value;
  } catch {
    return new Invalid('invalid_value');
  }
}

/** The property's type as the compiler recorded it. */
export function propertyTypeOf({ embeddedMetadata, target, propertyName }: ColumnMetadata): unknown {
  const owner = embeddedMetadata?.type ?? target;
  return typeof owner === 'function'
    ? Reflect.getMetadata('design:type', owner.prototype as object, propertyName)
    : undefined;
}

/** The codec of the property's own type, where the compiler recorded it or a sample shows it. */
function propertyCodec(column: ColumnMetadata, stored: Codec, transform: Transform): Codec | undefined {
  const type = propertyTypeOf(column);
  if (DECLARED.has(type)) return DECLARED.get(type);
  if (type !== undefined && type !== Object) return undefined;
  // `number | null` is recorded as Object.
  const sample = isNumeric(stored.kind) ? attempt(() => transform.from(stored.fromText('1'))) : undefined;
  return sample instanceof Invalid ? undefined : DECLARED.get(sample?.constructor);
}

/**
 * Clients speak in the entity's values, and what the transformer makes of one must fit the column.
 * A value object can't be sent as such, so it is read from its stored form.
 */
export function transformerCodec(column: ColumnMetadata, stored: Codec, transform: Transform): Codec {
  const property = propertyCodec(column, stored, transform);

  function storable(value: unknown, strict: boolean): unknown {
    if (value instanceof Invalid) return value;
    const result = attempt(() => transform.to(value));
    if (result instanceof Invalid) return result;
    if (result === null || result instanceof Uint8Array) return value;
    const plain = result instanceof Date ? result.toJSON() : result;
    const check = (): unknown => {
      if (typeof plain === 'object') return stored.fromJson(plain);
      // Arithmetic such as `0.07 * 100` leaves noise in the last digit, which the database rounds away.
      const text =
        typeof plain === 'number' && !Number.isInteger(plain)
          ? String(+plain.toPrecision(15))
          : String(plain);
      const read = stored.fromText(text);
      return strict && typeof read === 'string' ? stored.fromJson(read) : read;
    };
    const checked = attempt(check);
    return checked instanceof Invalid ? checked : value;
  }

  function viaStored(given: unknown, readAs: (codec: Codec) => unknown, strict: boolean): unknown {
    const read = readAs(stored);
    const loaded = read instanceof Invalid ? read : attempt(() => transform.from(read));
    // A primitive is no value object: `string | null` is recorded as Object too.
    const primitive = typeof loaded === 'object' ? undefined : DECLARED.get(loaded?.constructor);
    const own = primitive && readAs(primitive);
    if (primitive && !(own instanceof Invalid)) return storable(own, strict);
    const value = storable(loaded, strict);
    if (value !== null && !(value instanceof Invalid)) return value;
    const direct = storable(jsonCodec.fromJson(given), strict);
    return direct instanceof Invalid ? value : direct;
  }

  function decode(given: unknown, readAs: (codec: Codec) => unknown, strict: boolean): unknown {
    return property ? storable(readAs(property), strict) : viaStored(given, readAs, strict);
  }

  const sameType = property?.schema.type === stored.schema.type;
  return {
    kind: stored.kind,
    element: stored.element,
    schema: property && !sameType ? property.schema : stored.schema,
    fromText: (text) => decode(text, (codec) => codec.fromText(text), false),
    fromJson: (value) => decode(value, (codec) => codec.fromJson(value), true),
    ...(property
      ? {}
      : {
          toJson: (value) => (typeof value === 'bigint' ? String(value) : (stored.toJson?.(value) ?? value)),
        }),
  };
}
