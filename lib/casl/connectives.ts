import { ALWAYS, and, isAlways, isNever, NEVER, or } from '../query/predicate';
import type { RowCondition } from '../resource/model';

// CASL's logic has two values: what isn't true of a null is false, and its opposite is true.
// Constants are folded, so that "no row" and "every row" can be told without the database.

export function allOf(items: readonly RowCondition[]): RowCondition {
  return items.find(isNever) ?? and(...items);
}

export function anyOf(items: readonly RowCondition[]): RowCondition {
  return items.find(isAlways) ?? or(...items);
}

export function opposite(item: RowCondition): RowCondition {
  if (isAlways(item)) return NEVER;
  return isNever(item) ? ALWAYS : { kind: 'unless', item };
}
