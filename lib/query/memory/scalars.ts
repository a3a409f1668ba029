import { isDate } from 'node:util/types';
import type { Codec } from '../codecs/codec';
import { digitsOf, formatDigits } from '../codecs/numbers';
import { lowerCase } from '../letter-case';
import type { Path } from '../path';
import { isItem, toJson } from './property';

/** A value in a form that can be ordered, and that a cursor can hold. */
export type Scalar = string | number;

export interface Ordering {
  /** Null for a value that isn't of the type. */
  scalarOf(value: unknown): Scalar | null;
  compare(a: Scalar, b: Scalar): number;
}

/** Surrogates stand for the highest code points, though their own numbers are lower than some. */
function rankOf(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

/** By code point, as a binary collation does. */
function compareText(a: Scalar, b: Scalar): number {
  const [first, second] = [String(a), String(b)];
  const length = Math.min(first.length, second.length);
  for (let at = 0; at < length; at++) {
    const difference = rankOf(first.charCodeAt(at)) - rankOf(second.charCodeAt(at));
    if (difference !== 0) return difference;
  }
  return first.length - second.length;
}

function compareDigits(a: Scalar, b: Scalar): number {
  const [first, second] = [String(a), String(b)];
  const sign = first.startsWith('-') ? -1 : 1;
  if (first.startsWith('-') !== second.startsWith('-')) return sign;
  return sign * (`${first}.`.indexOf('.') - `${second}.`.indexOf('.') || compareText(first, second));
}

export function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return value.map(textOf).join();
  const plain = toJson(value);
  return isItem(plain) ? jsonOf(plain) : String(plain);
}

export function jsonOf(value: unknown): string {
  return JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each));
}

function byNumber(toNumber: (value: unknown) => number): Ordering {
  return {
    scalarOf(value) {
      const number = toNumber(value);
      return Number.isNaN(number) ? null : Math.max(-Number.MAX_VALUE, Math.min(number, Number.MAX_VALUE));
    },
    compare: (a, b) => Number(a) - Number(b),
  };
}

function byText(toText: (value: unknown) => string): Ordering {
  return { scalarOf: toText, compare: compareText };
}

export const AS_TEXT = byText(textOf);
export const AS_FOLDED_TEXT = byText((value) => lowerCase(textOf(value)));
export const AS_NUMBER = byNumber((value) => Number(toJson(value)));

const AS_DIGITS: Ordering = {
  scalarOf(value) {
    const digits = digitsOf(textOf(value));
    return digits ? formatDigits(digits) : null;
  },
  compare: compareDigits,
};

const BY_KIND: Partial<Record<Codec['kind'], Ordering>> = {
  integer: AS_NUMBER,
  float: AS_NUMBER,
  boolean: AS_NUMBER,
  bigint: AS_DIGITS,
  decimal: AS_DIGITS,
  uuid: AS_FOLDED_TEXT,
  timestamp: byNumber((value) => (isDate(value) ? value.getTime() : Date.parse(textOf(value)))),
  date: byText((value) => textOf(value).slice(0, 10)),
  binary: byText((value) =>
    ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array).toString('hex') : '',
  ),
};

export function orderingOf({ kind, schema }: Codec): Ordering {
  if (kind !== 'enum') return BY_KIND[kind] ?? AS_TEXT;
  const members = (schema.enum ?? []).map(String);
  return byNumber((value) => members.indexOf(String(value)));
}

/** The ordering that the parts of `a~b` share. */
export function commonOrdering(paths: readonly Path[]): Ordering {
  const orderings = paths.flatMap(({ field }) => (field.untyped ? [] : orderingOf(field.codec)));
  return orderings.find((each) => each === AS_DIGITS) ?? orderings.at(0) ?? AS_TEXT;
}
