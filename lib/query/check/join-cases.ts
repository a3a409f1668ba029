import { nameOfHops, resolvePath } from '../path';
import { and, not, or, type Predicate } from '../predicate';
import type { Comparison, Condition } from '../query';
import type { Checking } from './checking';
import { checkCondition } from './conditions';

/** One way to meet a condition over joined rows: what it asks of the row at each relation path, the root's being `''`. */
export interface Case {
  readonly asks: ReadonlyMap<string, Predicate>;
  /** How many comparisons it holds. */
  readonly size: number;
}

export const ANY_ROW: Case = { asks: new Map(), size: 0 };

/** The relation path whose column a comparison is about. */
export function subjectOf({ path, quantifier }: Comparison, { rules }: Checking): string {
  if (quantifier || rules.options.namedFilters?.has(path)) return '';
  return nameOfHops(resolvePath(rules.allowList.model, path)?.hops ?? []);
}

export function comparisonsIn(condition: Condition): Comparison[] {
  if (condition.kind === 'compare') return [condition];
  return (condition.kind === 'not' ? [condition.condition] : condition.conditions).flatMap(comparisonsIn);
}

/** A checked comparison of a related row's column, as that row knows it. */
export function onRelatedRow(predicate: Predicate): Predicate {
  if (predicate.kind === 'exists') return onRelatedRow(predicate.where);
  if (predicate.kind === 'test')
    return { ...predicate, paths: predicate.paths.map((path) => ({ ...path, hops: [] })) };
  if ('items' in predicate) return { ...predicate, items: predicate.items.map(onRelatedRow) };
  return 'item' in predicate ? { ...predicate, item: onRelatedRow(predicate.item) } : predicate;
}

function both(first: Case, second: Case): Case {
  const asks = new Map(first.asks);
  for (const [path, predicate] of second.asks) asks.set(path, and(asks.get(path), predicate));
  return { asks, size: first.size + second.size };
}

/** Cases that ask about one and the same row become one. */
function either(cases: readonly Case[]): Case[] {
  const merged = new Map<string | Case, Case>();
  for (const each of cases) {
    const [[path, predicate]] = each.asks;
    const known = each.asks.size === 1 ? merged.get(path) : undefined;
    if (known) {
      const asks = new Map([[path, or(known.asks.get(path), predicate)]]);
      merged.set(path, { asks, size: known.size + each.size });
    } else merged.set(each.asks.size === 1 ? path : each, each);
  }
  return [...merged.values()];
}

/**
 * Checks a condition, and multiplies it out until no `or` spans two rows: `title = a OR tags.name = b` gives two
 * cases. Nothing for a condition that was refused, or that asks nothing.
 * @param isApart Whether the row at a path counts by itself. Conditions on the others stay with the root.
 */
export function casesOf(
  condition: Condition,
  checking: Checking,
  isApart: (path: string) => boolean,
  negated = false,
): Case[] | undefined {
  const isMixed = (each: Condition): boolean =>
    comparisonsIn(each).some((comparison) => isApart(subjectOf(comparison, checking)));
  const whole = (each: Condition, path: string): Case[] | undefined => {
    const checked = checkCondition(each, checking);
    const predicate = checked && (path === '' ? checked : onRelatedRow(checked));
    const size = comparisonsIn(each).length;
    return predicate && [{ asks: new Map([[path, negated ? not(predicate) : predicate]]), size }];
  };
  if (!isMixed(condition)) return whole(condition, '');
  if (condition.kind === 'compare') return whole(condition, subjectOf(condition, checking));
  if (condition.kind === 'not') return casesOf(condition.condition, checking, isApart, !negated);

  const mixed = condition.conditions.filter(isMixed);
  const parts = [
    whole({ ...condition, conditions: condition.conditions.filter((each) => !mixed.includes(each)) }, ''),
    ...mixed.map((each) => casesOf(each, checking, isApart, negated)),
  ].filter((part) => part !== undefined);
  if (parts.length === 0) return undefined;

  const isOr = (condition.kind === 'or') !== negated;
  return parts.reduce((left, right) => {
    const cases = isOr ? either([...left, ...right]) : left.flatMap((a) => right.map((b) => both(a, b)));
    const size = cases.reduce((sum, each) => sum + each.size, 0);
    const source = checking.query.names?.where ?? 'filter';
    checking.within(size, checking.rules.limits.maxConditions, source, 'limit_exceeded.conditions');
    return cases;
  });
}
