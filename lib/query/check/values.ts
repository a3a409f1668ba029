import { Invalid } from '../codecs/codec';
import { floatCodec } from '../codecs/numbers';
import { storableText } from '../codecs/text';
import type { Path } from '../path';
import type { Comparison, Operator } from '../query';
import { isTextual, takesList } from './operators';
import { readPattern } from './pattern';

const ORDERING: readonly Operator[] = ['$gt', '$gte', '$lt', '$lte', '$btw'];
const LONGEST_TEXT = 2000;
const anyNumber = floatCodec();

function textOf(value: unknown): string | Invalid {
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? new Invalid('invalid_value') : value.toISOString();
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return new Invalid('invalid_value.inexact');
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value)
    ? storableText(String(value))
    : new Invalid('invalid_value');
}

/** SQLite refuses a pattern of more than 50,000 bytes, and a character can take a dozen of those. */
export function readSearchText(text: string): string | Invalid {
  return text.length > LONGEST_TEXT ? new Invalid('too_long', { max: LONGEST_TEXT }) : storableText(text);
}

/** JSON has no declared types: order numbers as numbers, and anything else as text. */
function readInsideJson(texts: string[], operator: Operator): unknown[] {
  const numbers = ORDERING.includes(operator) ? texts.map((text) => anyNumber.fromText(text)) : undefined;
  return numbers?.every((number) => typeof number === 'number') ? numbers : texts;
}

/** A comparison's values with the path's type. */
export function readValues({ operator, values }: Comparison, path: Path): unknown[] | Invalid {
  if (operator === '$null') return [];
  const count = operator === '$btw' ? 2 : 1;
  if (!takesList(operator) && values.length !== count) return new Invalid('value_count', { count });

  const texts = values.map(textOf);
  const firstInvalid = (items: unknown[]): Invalid | undefined =>
    items.find((item) => item instanceof Invalid);
  if (!texts.every((text) => typeof text === 'string')) return firstInvalid(texts) as Invalid;

  const { codec } = path.field;
  let read: unknown[];
  if (operator === '$regex') read = texts.map(readPattern);
  else if (isTextual(operator)) read = texts.map(readSearchText);
  else if (codec.kind === 'json') read = readInsideJson(texts, operator);
  else read = texts.map((text) => (codec.element ?? codec).fromText(text));
  return firstInvalid(read) ?? read;
}
