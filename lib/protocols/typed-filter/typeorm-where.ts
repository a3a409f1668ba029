import {
  And,
  ArrayContains,
  Equal,
  type FindOperator,
  In,
  LessThan,
  LessThanOrEqual,
  MoreThan,
  MoreThanOrEqual,
  Not,
} from 'typeorm';
import type { Term } from './field-list';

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

/** A dotted path becomes nested objects, as TypeORM writes relations and embedded columns. */
export function toTypeOrmWhere(terms: readonly Term[]): FindWhere {
  const where: FindWhere = {};
  for (const path of new Set(terms.map((term) => term.path))) {
    const tests = terms
      .filter((term) => term.path === path)
      .map(({ operator, inList, value }) => (inList ? ArrayContains([value]) : OPERATORS[operator](value)));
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
