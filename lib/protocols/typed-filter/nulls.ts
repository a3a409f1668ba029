import { isItem } from '../../query/memory/property';
import { resolvePath } from '../../query/path';
import type { Comparison, Condition } from '../../query/query';
import { anyOf } from '../conditions';
import type { ProtocolRules } from '../protocol';
import type { IsExact } from './exact';
import type { Term } from './filter';

const MET_BY_ZERO: Readonly<Record<string, ((bound: number) => boolean) | undefined>> = {
  lt: (bound) => bound > 0,
  lte: (bound) => bound >= 0,
  gt: (bound) => bound < 0,
  gte: (bound) => bound <= 0,
};

/** A test of an item's field, in which a null may count as 0. A missing value never does, as in JavaScript. */
export function withNullAsZero(
  test: (item: unknown) => boolean,
  { path, operator, value }: Term,
  isExact: IsExact,
): (item: unknown) => boolean {
  const isNumber = typeof value === 'number' || value instanceof Date;
  if (!isNumber || !MET_BY_ZERO[operator]?.(+value)) return test;
  const keys = path.split('.');
  const read = (item: unknown): unknown =>
    keys.reduce((holder, key) => (isItem(holder) ? holder[key] : undefined), item);
  return (item) => test(item) || (read(item) === null && isExact('nullAsZero'));
}

/** A resource's comparison, in which a null may meet `ne` and `nin`. */
export function withNullDiffering(
  comparison: Comparison,
  { model, options }: ProtocolRules,
  isExact: IsExact,
): Condition | undefined {
  const { path, negated, source } = comparison;
  const found = negated && !options.namedFilters?.has(path) ? resolvePath(model, path) : undefined;
  const mayBeNull = found && (found.field.nullable || found.hops.length > 0 || found.json);
  if (!mayBeNull || !isExact('nullDiffers')) return comparison;
  return anyOf([comparison, { kind: 'compare', path, operator: '$null', values: [], source }]);
}
