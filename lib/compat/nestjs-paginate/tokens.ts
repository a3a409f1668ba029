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
  /** Absent for `$null`, though typed as nestjs-paginate types it. */
  value: string;
}

function memberOf<T>(members: Record<string, T>): (value: unknown) => value is T {
  const all: unknown[] = Object.values(members);
  return (value): value is T => all.includes(value);
}

export const isOperator = memberOf<FilterOperator>(FilterOperator);
export const isSuffix = memberOf<FilterSuffix>(FilterSuffix);
export const isQuantifier = memberOf<FilterQuantifier>(FilterQuantifier);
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

/** Reads `[$and:|$or:][$any:|$all:|$none:][$not:][$operator:]value`. A word that it doesn't know begins the value. */
export function parseFilterToken(raw?: string): FilterToken | null {
  if (raw === undefined || raw === null) return null;
  const words = raw.split(':');
  const take = <T extends string>(is: (word: unknown) => word is T): T | undefined =>
    is(words[0]) && (words.length > 1 || words[0] === FilterOperator.NULL) ? (words.shift() as T) : undefined;

  const comparator = take(isComparator) ?? FilterComparator.AND;
  const quantifier = take(isQuantifier) ?? FilterQuantifier.ANY;
  const suffix = take(isSuffix);
  const operator = take(isOperator) ?? FilterOperator.EQ;
  const value = (operator === FilterOperator.NULL ? undefined : words.join(':')) as string;
  return { quantifier, comparator, suffix, operator, value };
}
