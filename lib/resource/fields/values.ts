import { isDeepStrictEqual } from 'node:util';
import { copyOfDate, exactTextOf, hasExactJson, spellingsOf } from '../../query/codecs/exact-date';

/** By depth, not identity: a driver's objects may come from another realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Object.getPrototypeOf(Object.getPrototypeOf(value) ?? {}) === null || !Object.getPrototypeOf(value);
}

/** A copy of a column's value that no change to the original reaches. Instances of other classes stay shared. */
export function detachValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return copyOfDate(value);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (Array.isArray(value)) return value.map(detachValue);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, detachValue(item)]));
}

/** Whether two values of a column are equal. A `Date` that knows only its milliseconds is compared by those. */
export function isSameValue(a: unknown, b: unknown): boolean {
  if (a instanceof Date && b instanceof Date)
    return spellingsOf(a) && spellingsOf(b) ? exactTextOf(a) === exactTextOf(b) : Object.is(+a, +b);
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, index) => isSameValue(item, b[index]));
  return isDeepStrictEqual(a, b);
}

/** For a serializer that copies dates, as class-transformer does: the text of one that a copy would spoil. */
export function copyProof(date: Date): Date | string {
  return hasExactJson(date) ? date.toJSON() : date;
}
