import {
  And,
  ArrayContains,
  Equal,
  type FindOperator,
  In,
  IsNull,
  LessThan,
  LessThanOrEqual,
  MoreThan,
  MoreThanOrEqual,
  Not,
  Or,
} from 'typeorm';
import type { IsExact } from './exact';
import type { Term } from './filter';

type FindWhere = Record<string, unknown>;

const OPERATORS: Readonly<Record<string, (value: unknown) => FindOperator<unknown>>> = {
  eq: Equal,
  ne: (value) => Not(Equal(value)),
  gt: MoreThan,
  gte: MoreThanOrEqual,
  lt: LessThan,
  lte: LessThanOrEqual,
  in: (values) => In(values as unknown[]),
  nin: (values) => Not(In(values as unknown[])),
};

function testOf({ operator, inList, value }: Term, isExact: IsExact): FindOperator<unknown> {
  if (inList) return ArrayContains([value]);
  const test = OPERATORS[operator](value);
  return (operator === 'ne' || operator === 'nin') && isExact('nullDiffers') ? Or(test, IsNull()) : test;
}

/** A dotted path becomes nested objects, as TypeORM writes relations and embedded columns. */
export function toTypeOrmWhere(terms: readonly Term[], isExact: IsExact): FindWhere {
  const where: FindWhere = {};
  for (const path of new Set(terms.map((term) => term.path))) {
    const tests = terms.filter((term) => term.path === path).map((term) => testOf(term, isExact));
    const keys = path.split('.');
    let holder = where;
    for (const key of keys.slice(0, -1)) {
      if (!Object.hasOwn(holder, key)) holder[key] = {};
      holder = holder[key] as FindWhere;
    }
    holder[keys[keys.length - 1]] = tests.length === 1 ? tests[0] : And(...tests);
  }
  return where;
}
