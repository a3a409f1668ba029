import { isDate } from 'node:util/types';
import { spellingsOf } from '../codecs/exact-date';
import type { Path } from '../path';
import { and, or, type Predicate, type Test } from '../predicate';

const LAST_MILLISECOND = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

/**
 * Clients see a timestamp to the millisecond, though its column may hold microseconds. The value
 * that they were shown stands for that whole millisecond, so `$eq` finds its row and `$gt` doesn't.
 * One with more digits stands for itself.
 */
function byMillisecond(test: Test, instants: readonly Date[]): Predicate {
  const from = (instant: Date): Test => ({ ...test, operator: '$gte', values: [instant] });
  const edge = (instant: Date, exact: '$gt' | '$lte', next: '$gte' | '$lt'): Test =>
    spellingsOf(instant)?.wire === undefined
      ? { ...test, operator: next, values: [new Date(instant.getTime() + 1)] }
      : { ...test, operator: exact, values: [instant] };
  const upTo = (instant: Date): Test => edge(instant, '$lte', '$lt');
  switch (test.operator) {
    case '$gt':
      return edge(instants[0], '$gt', '$gte');
    case '$lte':
      return upTo(instants[0]);
    case '$btw':
      return and(from(instants[0]), upTo(instants[1]));
    case '$eq':
    case '$in':
      return or(...instants.map((instant) => and(from(instant), upTo(instant))));
    default:
      return test;
  }
}

/** Each database has its own idea of an enum's order. Here it is the order of declaration. */
function byDeclaration(test: Test, members: readonly unknown[]): Predicate {
  const [first, second] = test.values.map((value) => members.indexOf(value));
  const ranges: Partial<Record<Test['operator'], [number, number?]>> = {
    $gt: [first + 1],
    $gte: [first],
    $lt: [0, first],
    $lte: [0, first + 1],
    $btw: [first, second + 1],
  };
  const range = ranges[test.operator];
  if (!range || first === -1 || second === -1) return test;
  const values = members.slice(...range);
  // Not an empty list, whose negation would hold for a null too.
  if (values.length === 0) return { kind: 'not', item: { ...test, operator: '$in', values: members } };
  return { ...test, operator: '$in', values };
}

/** Compares a JSON column's own scalar, as a path into it would. */
function atRoot(path: Path): Path {
  return { ...path, json: path.json ?? [] };
}

/** A client's test, in terms that mean the same to every source. */
export function portable(test: Test): Predicate {
  const { paths, operator, values } = test;
  const { kind, schema } = paths[0].field.codec;
  if (kind === 'json' && (operator === '$eq' || operator === '$in'))
    return { ...test, paths: paths.map(atRoot) };
  if (kind === 'enum' && schema.enum) return byDeclaration(test, schema.enum);
  const isInstant = (value: unknown): value is Date => isDate(value) && value.getTime() < LAST_MILLISECOND;
  return kind === 'timestamp' && values.every(isInstant) ? byMillisecond(test, values) : test;
}
