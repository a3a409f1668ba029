import { excerpt, fault, type Fault } from '../../core/errors/fault';
import type { Comparison, Operator } from '../../query/query';
import type { Meaning } from '../conditions';
import type { Naming } from './names';

const CASED: Readonly<Record<string, Meaning>> = {
  $eq: { operator: '$eq' },
  $ne: { operator: '$eq', negated: true },
  $starts: { operator: '$sw' },
  $ends: { operator: '$ew' },
  $cont: { operator: '$ilike' },
  $excl: { operator: '$ilike', negated: true },
  $in: { operator: '$in' },
  $notin: { operator: '$in', negated: true },
};

export const OPERATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ...Object.entries(CASED).flatMap(([name, meaning]): [string, Meaning][] => [
    [name, { ...meaning, ignoreCase: false }],
    [`${name}L`, { ...meaning, ignoreCase: true }],
  ]),
  ['$gt', { operator: '$gt' }],
  ['$gte', { operator: '$gte' }],
  ['$lt', { operator: '$lt' }],
  ['$lte', { operator: '$lte' }],
  ['$between', { operator: '$btw' }],
  ['$isnull', { operator: '$null' }],
  ['$notnull', { operator: '$null', negated: true }],
  ['$contArr', { operator: '$contains' }],
  ['$intersectsArr', { operator: '$overlaps' }],
]);

const LISTS: readonly Operator[] = ['$in', '$btw', '$contains', '$overlaps'];

/** How the names and values of one request are read. */
export interface TermRules {
  readonly naming: Naming;
  readonly withWildcards: (comparison: Comparison) => Comparison;
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return typeof value === 'string' ? value.split(',') : [value];
}

/** `value` is the text of a `filter` or `or`, or any JSON of `s`. */
export function comparisonOf(
  field: string,
  name: string,
  value: unknown,
  source: string,
  { naming, withWildcards }: TermRules,
): Comparison | Fault {
  const meaning = OPERATORS.get(name.startsWith('$') ? name : `$${name}`);
  if (!meaning) {
    const allowed = [...OPERATORS.keys()].join(', ');
    return fault(source, 'unknown_operator', { operator: excerpt(name), allowed });
  }
  const comparison: Comparison = { kind: 'compare', path: naming(field), source, values: [], ...meaning };
  if (meaning.operator === '$null')
    return value === false || value === 'false' ? { ...comparison, negated: !meaning.negated } : comparison;
  if (meaning.operator === '$eq' && value === null) return { ...comparison, operator: '$null' };
  if (value === undefined) return fault(source, 'invalid_syntax', { expected: `field||${name}||value` });
  const values = LISTS.includes(meaning.operator) ? listOf(value) : [value];
  return withWildcards({ ...comparison, values });
}
