import { excerpt, fault, type Fault } from '../../core/errors/fault';
import type { Comparison } from '../../query/query';
import type { Meaning } from '../conditions';
import { splitList } from '../default/filter';

const SOURCE = 'where';
const MALFORMED = fault(SOURCE, 'invalid_syntax', { expected: '[["field", "comparator", "value"]]' });

export const COMPARATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ['=', { operator: '$eq' }],
  ['<>', { operator: '$eq', negated: true }],
  ['>', { operator: '$gt' }],
  ['>=', { operator: '$gte' }],
  ['<', { operator: '$lt' }],
  ['<=', { operator: '$lte' }],
  ['LIKE', { operator: '$like', ignoreCase: false }],
  ['NOT LIKE', { operator: '$like', ignoreCase: false, negated: true }],
  ['ILIKE', { operator: '$like', ignoreCase: true }],
  ['IN', { operator: '$in' }],
  ['NOT IN', { operator: '$in', negated: true }],
  ['BETWEEN', { operator: '$btw' }],
  ['NOT BETWEEN', { operator: '$btw', negated: true }],
  ['IS NULL', { operator: '$null' }],
  ['IS NOT NULL', { operator: '$null', negated: true }],
]);

/** `[field, value]` is short for `[field, "=", value]`. */
function inFull(clause: unknown[]): unknown[] {
  const [field, second] = clause;
  if (clause.length !== 2) return clause;
  return second === 'IS NULL' || second === 'IS NOT NULL' ? [field, second, ''] : [field, '=', second];
}

function valuesOf({ operator }: Meaning, value: unknown): unknown[] {
  if (operator === '$null') return [];
  if (operator !== '$in' && operator !== '$btw') return [value];
  return typeof value === 'string' ? splitList(value) : [value].flat();
}

export function comparisonOf(clause: unknown): Comparison | Fault {
  if (!Array.isArray(clause)) return MALFORMED;
  const [path, comparator, ...rest] = inFull(clause);
  if (typeof path !== 'string' || typeof comparator !== 'string' || rest.length !== 1) return MALFORMED;
  const meaning = COMPARATORS.get(comparator.toUpperCase());
  if (meaning)
    return { kind: 'compare', path, values: valuesOf(meaning, rest[0]), source: SOURCE, ...meaning };
  const allowed = [...COMPARATORS.keys()].join(', ');
  return fault(SOURCE, 'unknown_operator', { operator: excerpt(comparator), allowed });
}
