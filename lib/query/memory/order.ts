import type { SortTerm } from '../checked-query';
import type { CursorValues } from '../cursor';
import type { Path } from '../path';
import { jsonAt, jsonNumber, jsonText } from './json';
import { itemsIn, readerOf } from './property';
import { AS_NUMBER, AS_TEXT, commonOrdering, type Ordering, type Scalar } from './scalars';

interface SortKey {
  valueOf(item: unknown): Scalar | null;
  compare(a: Scalar | null, b: Scalar | null): number;
}

/** Every value at the end of a path: several where it goes through a to-many relation. */
function valuesAlong({ hops, field }: Path): (item: unknown) => unknown[] {
  const steps = hops.map((hop) => readerOf(hop.name));
  const read = readerOf(field.name);
  return (item) =>
    steps.reduce((items, step) => items.flatMap((each) => itemsIn(step(each))), [item]).map(read);
}

/** A cursor can't hold a NUL. This spelling has none, and sorts the same. */
function withoutNul(scalar: Scalar): Scalar {
  return typeof scalar === 'string'
    ? scalar.replaceAll('\x01', '\x01\x02').replaceAll('\0', '\x01\x01')
    : scalar;
}

function keyOf(term: SortTerm, ordering: Ordering, extract: (value: unknown) => unknown): SortKey {
  const sign = term.direction === 'DESC' ? -1 : 1;
  // Unless the options say, nulls are the largest values, as in PostgreSQL.
  const nullSign = term.nulls ? (term.nulls === 'last' ? 1 : -1) : sign;
  const readers = term.paths.map(valuesAlong);
  return {
    valueOf(item) {
      let first: Scalar | null = null;
      for (const read of readers) {
        for (const value of read(item).map(extract)) {
          const scalar = value === null ? null : ordering.scalarOf(value);
          if (scalar !== null && (first === null || sign * ordering.compare(scalar, first) < 0))
            first = scalar;
        }
        if (first !== null) return withoutNul(first);
      }
      return null;
    },
    compare: (a, b) =>
      a === null || b === null
        ? nullSign * (Number(a === null) - Number(b === null))
        : sign * ordering.compare(a, b),
  };
}

function keysOf(term: SortTerm): SortKey[] {
  if (term.sql) throw new TypeError('An order in SQL cannot be applied to an array.');
  const [{ json }] = term.paths;
  if (!json) return [keyOf(term, commonOrdering(term.paths), (value) => value)];
  return [
    keyOf(term, AS_NUMBER, (value) => jsonNumber(jsonAt(value, json))),
    keyOf(term, AS_TEXT, (value) => jsonText(jsonAt(value, json))),
  ];
}

export interface Ranked<T> {
  readonly item: T;
  /** Its sort values, then its place among the items that have the same. */
  readonly values: CursorValues;
}

/** An order, made total by keeping ties as they came. */
export class ArrayOrder {
  private readonly keys: readonly SortKey[];

  constructor(order: readonly SortTerm[]) {
    this.keys = order.flatMap(keysOf);
  }

  sort<T>(items: readonly T[]): Ranked<T>[] {
    const last = this.keys.length;
    const ranked = items.map((item) => ({ item, values: [...this.keys.map((key) => key.valueOf(item)), 0] }));
    ranked.sort((a, b) => this.compareKeys(a.values, b.values));
    // Not the index in the array, which every insertion would shift under a cursor.
    for (let at = 1; at < ranked.length; at++) {
      const [before, { values }] = [ranked[at - 1].values, ranked[at]];
      if (this.compareKeys(before, values) === 0) values[last] = Number(before[last]) + 1;
    }
    return ranked;
  }

  fits(values: CursorValues): boolean {
    return values.length === this.keys.length + 1 && Number.isInteger(values.at(-1));
  }

  compare(a: CursorValues, b: CursorValues): number {
    return this.compareKeys(a, b) || Number(a.at(-1)) - Number(b.at(-1));
  }

  private compareKeys(a: CursorValues, b: CursorValues): number {
    for (let index = 0; index < this.keys.length; index++) {
      const sign = this.keys[index].compare(a[index], b[index]);
      if (sign !== 0) return sign;
    }
    return 0;
  }
}
