import type { Kind } from '../codecs/codec';
import type { AllowedOperators } from '../model';
import type { Path } from '../path';
import type { Operator } from '../query';

const EQUALITY: Operator[] = ['$eq', '$in', '$null'];
const ORDERED: Operator[] = [...EQUALITY, '$gt', '$gte', '$lt', '$lte', '$btw'];
const TEXTUAL: Operator[] = ['$ilike', '$sw', '$ew', '$regex'];
const CONTAINING: Operator[] = ['$contains', '$overlaps'];
const SCALAR = [...ORDERED, ...TEXTUAL];

const BY_KIND: Partial<Record<Kind, readonly Operator[]>> = {
  boolean: EQUALITY,
  binary: EQUALITY,
  array: ['$null', ...CONTAINING, '$ilike'],
  json: [...EQUALITY, ...CONTAINING, '$hasKey', '$ilike'],
  opaque: ['$null'],
};

const INSIDE_JSON: readonly Operator[] = [...SCALAR, ...CONTAINING, '$hasKey'];

// An allow-list that names the operator on the right allows its close kin on the left.
const IMPLIED_BY: Partial<Record<Operator, Operator>> = { $ew: '$ilike', $overlaps: '$contains' };

/** Every word that `filterableColumns` may list. */
export const OPERATOR_NAMES: readonly string[] = [
  ...INSIDE_JSON,
  '$not',
  '$any',
  '$all',
  '$none',
  '$and',
  '$or',
];

/** The operators that suit a path's type and that its allow-list entry permits, and `$not` if it may be used. */
export function operatorsFor(path: Path, allowed: AllowedOperators): string[] {
  const { codec, untyped, counted } = path.field;
  const ofType = counted ? ORDERED : (BY_KIND[codec.kind] ?? SCALAR);
  const suitable: readonly string[] = [...(path.json || untyped ? INSIDE_JSON : ofType), '$not'];
  if (allowed === true) return suitable.filter((operator) => operator !== '$regex');
  return suitable.filter(
    (operator) =>
      allowed.includes(operator) || allowed.includes(IMPLIED_BY[operator as Operator] ?? operator),
  );
}

export function isTextual(operator: Operator): boolean {
  return operator === '$like' || TEXTUAL.includes(operator);
}

/** Whether it takes any number of values. */
export function takesList(operator: Operator): boolean {
  return operator === '$in' || CONTAINING.includes(operator);
}

export function isSortable(path: Path): boolean {
  if (path.field.counted) return !path.hops.some((hop) => hop.many);
  return path.json !== undefined || !['array', 'json', 'opaque'].includes(path.field.codec.kind);
}
