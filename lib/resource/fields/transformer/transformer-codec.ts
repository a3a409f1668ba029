import { type Codec, Invalid, isNumeric, type Kind } from '../../../query/codecs/codec';
import { timestampCodec } from '../../../query/codecs/dates';
import { exactTextOf } from '../../../query/codecs/exact-date';
import { floatCodec } from '../../../query/codecs/numbers';
import { jsonCodec } from '../../../query/codecs/structures';
import { booleanCodec, textCodec } from '../../../query/codecs/text';
import type { ColumnMetadata } from '../../typeorm';
import { propertyTypeOf } from '../property-type';
import { isPlainObject } from '../values';
import { answerOf } from './answer';
import { type Sample, samplesOf, schemaOfAnswers } from './samples';
import { attempt, type Transform } from './transform';
import { ValueObjects } from './value-object';

type Read = (codec: Codec) => unknown;

const DECLARED = new Map<unknown, Codec>([
  [Number, floatCodec()],
  [String, textCodec()],
  [Boolean, booleanCodec],
  [Date, timestampCodec],
  [Array, { ...jsonCodec, schema: { type: 'array', items: {} } }],
]);

/** The database gives these back in a form of its own, so what `from` will be given isn't known. */
const REWRITTEN: readonly Kind[] = ['opaque', 'literal', 'array'];

/** The codec of the property's own type, where the compiler recorded it or a sample shows it. */
function propertyCodec(type: unknown, stored: Codec, sample: Sample | undefined): Codec | undefined {
  // `number | null` is recorded as Object.
  const isUnknown = type === undefined || type === Object;
  const own = isUnknown && isNumeric(stored.kind) ? sample?.value?.constructor : type;
  return own === Date && stored.kind === 'timestamp' ? stored : DECLARED.get(own);
}

/** What the column would hold of a transformer's result. @param strict For storing: lengths and scales apply. */
function held(stored: Codec, result: unknown, strict: boolean): unknown {
  if (stored.kind === 'json') return stored.fromJson(JSON.parse(JSON.stringify(result)));
  if (result instanceof Uint8Array || stored.kind === 'binary') {
    if (stored.kind !== 'binary' || !strict) return result;
    return stored.fromJson(
      Buffer.from(result instanceof Uint8Array ? result : String(result)).toString('base64'),
    );
  }
  const plain = result instanceof Date ? exactTextOf(result) : result;
  if (typeof plain === 'object') return stored.fromJson(JSON.parse(JSON.stringify(plain)));
  if (typeof plain === 'boolean' && stored.kind === 'integer') return Number(plain);
  // Arithmetic such as `0.07 * 100` leaves noise in the last digit, which the database rounds away.
  const isNoisy = typeof plain === 'number' && !Number.isInteger(plain) && stored.kind !== 'float';
  const text = String(isNoisy ? +plain.toPrecision(15) : plain);
  const read = stored.fromText(stored.kind === 'timestamp' ? text.replace('Infinity', 'infinity') : text);
  return strict && typeof read === 'string' ? stored.fromJson(read) : read;
}

/**
 * Clients speak in the entity's values: what the transformer makes of one must fit the column, and
 * must load again. A value object is sent as it is answered, or in its stored form.
 */
export function transformerCodec(column: ColumnMetadata, stored: Codec, transform: Transform): Codec {
  const type = propertyTypeOf(column);
  // A text's transformer may decrypt or look things up, so it isn't run without need.
  const isPlainText = DECLARED.has(type) && (stored.kind === 'text' || stored.kind === 'binary');
  const samples = isPlainText ? [] : samplesOf(stored, transform);
  const property = propertyCodec(type, stored, samples[0]);

  /** The value as the entity would hold it once it is stored and loaded. */
  function reload(value: unknown, strict: boolean): unknown {
    const result = attempt(() => transform.to(value));
    if (result instanceof Invalid) return result;
    const kept = result === null ? null : attempt(() => held(stored, result, strict) ?? null);
    if (kept instanceof Invalid) return kept;
    if (REWRITTEN.includes(stored.kind) || (property && !strict)) return value;
    return attempt(() => transform.from(kept) ?? null);
  }

  function storable(value: unknown, strict: boolean): unknown {
    const reloaded = value instanceof Invalid ? value : reload(value, strict);
    return reloaded instanceof Invalid ? reloaded : value;
  }

  function viaStored(given: unknown, readAs: Read, strict: boolean): unknown {
    const read = readAs(stored);
    const loaded = read instanceof Invalid ? read : attempt(() => transform.from(read));
    // A primitive is no value object: `string | null` is recorded as Object too.
    const primitive = typeof loaded === 'object' ? undefined : DECLARED.get(loaded?.constructor);
    const own = primitive && readAs(primitive);
    if (primitive && !(own instanceof Invalid)) return storable(own, strict);

    const json = jsonCodec.fromJson(given);
    const objects = valueObjects(strict);
    const answered = json instanceof Invalid ? undefined : objects.answeredAs(json);
    if (answered !== undefined) return answered;
    const value = storable(loaded, strict);
    if (value !== null && !(value instanceof Invalid)) return value;
    const direct = isPlainObject(json) ? reload(objects.withFields(json), strict) : storable(json, strict);
    // The column's complaint is of use only about a value that was meant for the column.
    return direct instanceof Invalid && !isPlainObject(json)
      ? value
      : (direct ?? new Invalid('invalid_value'));
  }

  function valueObjects(strict: boolean): ValueObjects {
    const made = samples.find(({ value }) => typeof value === 'object')?.value?.constructor;
    const own = [made, type].find((each) => typeof each === 'function' && each !== Object && each !== Array);
    return new ValueObjects(stored, transform, own as never, samples[0], (value) => reload(value, strict));
  }

  function decode(given: unknown, readAs: Read, strict: boolean): unknown {
    if (!property) return viaStored(given, readAs, strict);
    const value = readAs(property);
    if (!(value instanceof Invalid)) return storable(value, strict);
    // The answer may not be of the declared type: 1 for a flag, a large integer's text, `NaN`.
    const isScalar = typeof given !== 'object' && stored.kind !== 'text';
    return (isScalar ? valueObjects(strict).answeredAs(given) : undefined) ?? value;
  }

  const needsAnswer = !property || (property.kind === 'float' && stored.toJson !== undefined);
  const isSameText = isPlainText && type === String && stored.kind === 'text';
  return {
    kind: stored.kind,
    element: stored.element,
    schema: isSameText ? stored.schema : schemaOfAnswers(stored, samples, property?.schema),
    fromText: (text) => decode(text, (codec) => codec.fromText(text), false),
    fromJson: (value) => decode(value, (codec) => codec.fromJson(value), true),
    ...(needsAnswer ? { toJson: (value) => answerOf(value, stored, transform) } : {}),
  };
}
