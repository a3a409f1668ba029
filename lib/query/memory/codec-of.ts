import { isDate } from 'node:util/types';
import type { Codec } from '../codecs/codec';
import { timestampCodec } from '../codecs/dates';
import { decimalCodec, floatCodec } from '../codecs/numbers';
import { arrayCodec, jsonCodec } from '../codecs/structures';
import { binaryCodec, booleanCodec, textCodec } from '../codecs/text';
import { isItem, toJson } from './property';

export const TEXT = textCodec();
// Never an integer: that today's values happen to be whole is no reason to refuse `$gt:1.5`.
const NUMBER = floatCodec();
const EXACT = decimalCodec({});
const BYTES = binaryCodec();

function scalarCodec(value: unknown): Codec {
  if (isDate(value)) return timestampCodec;
  if (ArrayBuffer.isView(value)) return BYTES;
  const plain = isItem(value) ? toJson(value) : value;
  if (typeof plain === 'number') return NUMBER;
  if (typeof plain === 'bigint') return EXACT;
  if (typeof plain === 'boolean') return booleanCodec;
  return typeof plain === 'string' ? TEXT : jsonCodec;
}

/** The one type that fits all these values, none of which is null. */
export function codecOf(values: readonly unknown[]): Codec {
  if (values.length === 0) return TEXT;
  if (values.every(Array.isArray)) {
    const element = codecOf(values.flat().filter((each) => each !== null && each !== undefined));
    return element.kind === 'json' || element.kind === 'array' ? jsonCodec : arrayCodec(element);
  }
  const codecs = new Set(values.map(scalarCodec));
  if (codecs.has(EXACT)) codecs.delete(NUMBER);
  if (codecs.size === 1) return [...codecs][0];
  return codecs.has(jsonCodec) ? jsonCodec : TEXT;
}
