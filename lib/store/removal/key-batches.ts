import { and, or, test } from '../../query/predicate';
import { hashOfKey, type Key, oneOf, textOfValue } from '../../resource/keys';
import type { ColumnField, RowCondition } from '../../resource/model';

// Well under SQLite's 32,766 parameters, the lowest limit, which leaves room for a scope's.
const VALUES_PER_STATEMENT = 10_000;
const LISTS_PER_STATEMENT = 250;

function mostVariedPart(width: number, keys: readonly Key[]): number {
  if (width === 1) return 0;
  const variety = Array.from(
    { length: width },
    (_, part) => new Set(keys.map((key) => textOfValue(key[part]))).size,
  );
  return variety.indexOf(Math.max(...variety));
}

/**
 * Conditions that together match these keys, one for each statement. Composite keys that differ in
 * one part only share a list, `tenant = ? AND id IN (…)`, so they take as few statements as single ones.
 */
export function keyBatches(fields: readonly ColumnField[], keys: readonly Key[]): RowCondition[] {
  const listed = mostVariedPart(fields.length, keys);
  const groups = new Map<string, Key[]>();
  for (const key of keys) {
    const rest = hashOfKey(key.toSpliced(listed, 1));
    if (!groups.get(rest)?.push(key)) groups.set(rest, [key]);
  }

  const batches: RowCondition[][] = [];
  let room = 0;
  for (const group of groups.values()) {
    for (let start = 0; start < group.length; start += VALUES_PER_STATEMENT) {
      const values = group.slice(start, start + VALUES_PER_STATEMENT).map((key) => key[listed]);
      if (values.length > room || batches[batches.length - 1].length === LISTS_PER_STATEMENT) {
        batches.push([]);
        room = VALUES_PER_STATEMENT;
      }
      room -= values.length;
      const parts = fields.map((field, part) =>
        part === listed ? oneOf(field, values) : test(field, '$eq', [group[0][part]]),
      );
      batches[batches.length - 1].push(and(...parts));
    }
  }
  return batches.map((lists) => or(...lists));
}
