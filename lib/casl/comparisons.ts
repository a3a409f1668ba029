import { inspect } from 'node:util';
import { isDate } from 'node:util/types';
import { mongoQueryMatcher } from '@casl/ability';
import { portable } from '../query/check/rewrite';
import { type Codec, Invalid, type Kind } from '../query/codecs/codec';
import { NEVER, type Test, test } from '../query/predicate';
import type { ColumnField, RowCondition } from '../resource/model';
import { anyOf } from './connectives';

/** Why a comparison can't become SQL, as the end of a sentence. */
export class Untranslatable extends Error {}

const ORDERINGS: Readonly<Record<string, Test['operator']>> = {
  lt: '$lt',
  lte: '$lte',
  gt: '$gt',
  gte: '$gte',
};

/** A database orders these as JavaScript does. Text goes by a collation. */
const ORDERED: readonly Kind[] = ['integer', 'bigint', 'decimal', 'float', 'date', 'time', 'timestamp'];

/** The types that an entity's values have. CASL finds no value equal to one of another type. */
const TYPES: Partial<Record<Kind, readonly string[]>> = {
  text: ['string'],
  uuid: ['string'],
  literal: ['string'],
  date: ['string'],
  time: ['string'],
  timestamp: ['Date'],
  boolean: ['boolean'],
  integer: ['number'],
  float: ['number'],
  bigint: ['string', 'number', 'bigint'],
  decimal: ['string', 'number'],
};

/** What CASL itself says of a sample. It has its own ideas of null, which is less than most values. */
export function holdsOn(sample: object, path: string, operator: string, value: unknown): boolean {
  if (operator === 'elemMatch') return false;
  return mongoQueryMatcher({ [path]: { [`$${operator}`]: value } })(sample as Record<string, unknown>);
}

/** The value as the column's own, or an `Invalid` if no row can have it. */
function valueFor({ column }: ColumnField, codec: Codec, value: unknown): unknown {
  const type = isDate(value) ? 'Date' : typeof value;
  if (column.transformer && type !== 'object') return value;
  const types = codec.schema.enum?.map((member) => typeof member) ?? TYPES[codec.kind];
  if (!types) throw new Untranslatable("values of this column's type can't be compared.");
  if (!(types as readonly string[]).includes(type) || Number.isNaN(value?.valueOf()))
    throw new Untranslatable(`${inspect(value)} is no ${types[0]}, and the column's values are.`);
  return isDate(value) ? value : codec.fromText(String(value));
}

function isAmong(field: ColumnField, given: readonly unknown[]): RowCondition {
  const { element } = field.codec;
  const values = given
    .filter((value) => value !== null)
    .map((value) => valueFor(field, element ?? field.codec, value))
    .filter((value) => !(value instanceof Invalid));
  if (element) {
    // Where a list is stored as text, a comma would match across two of its elements.
    const elements = values.filter((value) => field.column.isArray || !String(value).includes(','));
    return anyOf(elements.map((value) => test(field, '$contains', [value])));
  }
  if (values.length === 0) return NEVER;
  return portable(test(field, values.length === 1 ? '$eq' : '$in', values)) as RowCondition;
}

function isOrdered(field: ColumnField, operator: string, bound: unknown): RowCondition {
  const { kind, schema } = field.codec;
  if (field.column.transformer) throw new Untranslatable('a transformer may change the order of values.');
  if (kind === 'enum' && schema.enum)
    return isAmong(
      field,
      schema.enum.filter((value) => holdsOn({ value }, 'value', operator, bound)),
    );
  if (!ORDERED.includes(kind))
    throw new Untranslatable('only numbers, dates, times and enums have one order everywhere.');
  const round = operator === 'lt' || operator === 'gte' ? Math.ceil : Math.floor;
  const isWhole = typeof bound === 'number' && (kind === 'integer' || kind === 'bigint');
  const value = valueFor(field, field.codec, isWhole ? round(bound) : bound);
  if (value instanceof Invalid) throw new Untranslatable(`the column can't hold ${inspect(bound)}.`);
  return portable(test(field, ORDERINGS[operator], [value])) as RowCondition;
}

function compareValue(field: ColumnField, operator: string, value: unknown): RowCondition {
  if (operator === 'eq') return isAmong(field, [value]);
  if (operator === 'in') return isAmong(field, value as unknown[]);
  if (Object.hasOwn(ORDERINGS, operator)) return isOrdered(field, operator, value);
  throw new Untranslatable(
    operator === 'exists'
      ? 'every row has every column. Compare it with null.'
      : 'only $eq, $ne, $in, $nin, $lt, $lte, $gt, $gte and $all can on a column.',
  );
}

/** The rows whose column meets a comparison that isn't a negation. */
export function compareColumn(field: ColumnField, operator: string, value: unknown): RowCondition {
  const withValue = compareValue(field, operator, value);
  const holdsOnNull = field.nullable && holdsOn({ value: null }, 'value', operator, value);
  return holdsOnNull ? anyOf([withValue, test(field, '$null')]) : withValue;
}
