import type { Comparison, Condition } from '../query/query';

/** What one of a protocol's operators means. */
export type Meaning = Pick<Comparison, 'operator' | 'negated' | 'ignoreCase'>;

type Conditions = readonly (Condition | undefined)[];

function group(kind: 'and' | 'or', given: Conditions): Condition | undefined {
  const conditions = given.filter((each) => each !== undefined);
  return conditions.length > 1 ? { kind, conditions, sameRow: true } : conditions[0];
}

/** As in a join, conditions on one to-many relation concern the same related row. Nothing if there are none. */
export function allOf(conditions: Conditions): Condition | undefined {
  return group('and', conditions);
}

export function anyOf(conditions: Conditions): Condition | undefined {
  return group('or', conditions);
}
