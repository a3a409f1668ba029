import {
  ArrayContains,
  Between,
  Equal,
  type FindOperator,
  ILike,
  In,
  IsNull,
  LessThan,
  LessThanOrEqual,
  MoreThan,
  MoreThanOrEqual,
  Not,
} from 'typeorm';
import { FilterQuantifier, FilterSuffix } from '../../paginate/filter.enums';
import { isExact } from './exact';

/** The operators that `filterableColumns` can allow. */
export enum FilterOperator {
  EQ = '$eq',
  GT = '$gt',
  GTE = '$gte',
  IN = '$in',
  NULL = '$null',
  LT = '$lt',
  LTE = '$lte',
  BTW = '$btw',
  ILIKE = '$ilike',
  SW = '$sw',
  CONTAINS = '$contains',
}

/** How a filter joins the previous one on the same column. */
export enum FilterComparator {
  AND = '$and',
  OR = '$or',
}

/** One `filter.<column>` value, taken apart. */
export interface FilterToken {
  quantifier: FilterQuantifier;
  comparator: FilterComparator;
  suffix?: FilterSuffix;
  operator: FilterOperator;
  /** Absent for `$null` and a bare quantifier, though typed as nestjs-paginate types it. */
  value: string;
}

function memberOf<T>(members: Record<string, T>): (value: unknown) => value is T {
  const all: unknown[] = Object.values(members);
  return (value): value is T => all.includes(value);
}

/** Whether a value is a `FilterOperator`. */
export const isOperator = memberOf<FilterOperator>(FilterOperator);
/** Whether a value is a `FilterSuffix`. */
export const isSuffix = memberOf<FilterSuffix>(FilterSuffix);
/** Whether a value is a `FilterQuantifier`. */
export const isQuantifier = memberOf<FilterQuantifier>(FilterQuantifier);
/** Whether a value is a `FilterComparator`. */
export const isComparator = memberOf<FilterComparator>(FilterComparator);

type MakeOperator = (...values: unknown[]) => FindOperator<string>;

/** TypeORM's find operator for each word. */
export const OperatorSymbolToFunction = new Map(
  Object.entries({
    $eq: Equal,
    $gt: MoreThan,
    $gte: MoreThanOrEqual,
    $in: In,
    $null: IsNull,
    $lt: LessThan,
    $lte: LessThanOrEqual,
    $btw: Between,
    $ilike: ILike,
    $not: Not,
    $sw: ILike,
    $contains: ArrayContains,
  }),
) as Map<FilterOperator | FilterSuffix, MakeOperator>;

/** How many of a token's parts can be words. */
const MOST_WORDS = 4;

/**
 * Reads `[$and:|$or:][$any:|$all:|$none:][$not:][$operator:]value`, the last three words in any order.
 * A word that it doesn't know begins the value, and under the `exact` option so do `$and:` and `$or:`.
 */
export function parseFilterToken(raw?: string): FilterToken | null {
  if (raw === undefined || raw === null) return null;
  const parts = raw.split(':');
  const joins = parts.length > 1 && isComparator(parts[0]) && !isExact('joiners');
  const comparator = joins ? (parts.shift() as FilterComparator) : FilterComparator.AND;
  const isWord = (part: string, at: number): boolean =>
    at < MOST_WORDS &&
    (at < parts.length - 1
      ? isQuantifier(part) || isSuffix(part) || isOperator(part)
      : part === FilterOperator.NULL || isQuantifier(raw));
  const count = parts.findIndex((part, at) => !isWord(part, at));
  const words = parts.splice(0, count === -1 ? parts.length : count);
  const operator = words.findLast(isOperator) ?? FilterOperator.EQ;
  return {
    quantifier: words.findLast(isQuantifier) ?? FilterQuantifier.ANY,
    comparator,
    suffix: words.find(isSuffix),
    operator,
    value: (operator === FilterOperator.NULL || parts.length === 0 ? undefined : parts.join(':')) as string,
  };
}
