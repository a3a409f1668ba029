import { Invalid, isNumeric } from '../../query/codecs/codec';
import { addDigits, digitsOf, formatDigits, isExactAsNumber } from '../../query/codecs/numbers';
import { isPlainObject } from '../fields/values';
import type { ColumnField } from '../model';

/** In an update, in place of a number: adds this amount to the stored value. Give an exact decimal as text. */
export interface Increment {
  readonly $inc: number | string | bigint;
}

const DIGITS_OF_A_NUMBER = 15;

export function isIncrement(value: unknown): value is Increment {
  return isPlainObject(value) && Object.hasOwn(value, '$inc') && Object.keys(value).length === 1;
}

function isAnsweredAsNumber({ codec: { schema } }: ColumnField): boolean {
  return schema.type === 'number' || schema.type === 'integer';
}

/** Whether a field's values are numbers, or the text of numbers. A transformer may make them so, or otherwise. */
export function holdsNumbers(field: ColumnField): boolean {
  const { kind, schema } = field.codec;
  if (kind === 'json' || kind === 'enum') return false;
  return isAnsweredAsNumber(field) || (isNumeric(kind) && (schema.type ?? 'string') === 'string');
}

/** A value of a field as a client would write it. */
export function jsonOfValue({ codec }: ColumnField, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  const json = codec.toJson ? codec.toJson(value) : value;
  if (typeof json === 'bigint') return String(json);
  return typeof json === 'object' ? JSON.parse(JSON.stringify(json)) : json;
}

function placesIn(text: string): number {
  return /\.(\d+)$/.exec(text)?.[1].length ?? 0;
}

/**
 * A stored value plus an amount, as a client would write it, or an `Invalid`. Digits are added, so
 * 0.1 and 0.2 make 0.3. Null counts as 0. Whether the column can hold the sum is for its codec to say.
 */
export function sumOf(field: ColumnField, stored: unknown, { $inc: amount }: Increment): unknown {
  const isScalar = ['number', 'string', 'bigint'].includes(typeof amount);
  const added = isScalar ? digitsOf(String(amount)) : undefined;
  if (!added) return new Invalid('invalid_value.number', undefined, '$inc');
  const { kind } = field.codec;
  if (typeof amount === 'number' && kind !== 'float' && Math.abs(amount) > Number.MAX_SAFE_INTEGER)
    return new Invalid('invalid_value.inexact', undefined, '$inc');

  const json = jsonOfValue(field, stored) ?? 0;
  const held = digitsOf(String(json));
  if (!held) return new Invalid('invalid_value.number');
  const sum = addDigits(held, added);
  const places = kind === 'decimal' ? Math.max(placesIn(String(json)), placesIn(String(amount))) : 0;
  const text = formatDigits(sum, places);
  const isExact = isExactAsNumber(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER;
  if (!isAnsweredAsNumber(field)) {
    const { scale, transformer } = field.column;
    const losesZeros = scale === undefined && sum.fraction.length < places;
    // A DTO may want a decimal as a number, and then its clients send amounts so too.
    return typeof amount === 'number' && isExact && !losesZeros && !transformer ? Number(text) : text;
  }
  const isOutOfRange = kind === 'integer' && sum.fraction === '';
  if (isExact || isOutOfRange || kind === 'float') return Number(text);
  return new Invalid('too_many_digits.total', { max: DIGITS_OF_A_NUMBER });
}

/** Whether two values of a field are the same number, however many zeros they are written with. */
export function isSameNumber(a: unknown, b: unknown): boolean {
  const [first, second] = [a, b].map((each) => digitsOf(String(each)));
  return first !== undefined && second !== undefined && formatDigits(first) === formatDigits(second);
}
