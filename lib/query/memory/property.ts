import { isDate } from 'node:util/types';
import { COUNT } from '../annotations';

export type Item = Record<string, unknown>;

/** An object with properties of its own, as opposed to a list, a date or bytes. */
export function isItem(value: unknown): value is Item {
  return (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    !('getTime' in value && isDate(value)) &&
    !ArrayBuffer.isView(value)
  );
}

/** Names such as `__proto__` and `constructor`, which lead out of the data. */
export function isPrototypeKey(key: string): boolean {
  return key in Object.prototype || key === 'prototype';
}

/** A property or a getter's value, or a list's `$count`; null for anything that JSON would leave out. */
export function propertyOf(holder: unknown, key: string): unknown {
  if (!isItem(holder)) return key === COUNT && Array.isArray(holder) ? holder.length : null;
  if (isPrototypeKey(key)) return null;
  const value = holder[key];
  return value === undefined || typeof value === 'function' || typeof value === 'symbol' ? null : value;
}

/** Reads a dotted name. */
export function readerOf(name: string): (item: unknown) => unknown {
  const keys = name.split('.');
  return (item) => keys.reduce(propertyOf, item);
}

/** The related items that a relation's value holds. */
export function itemsIn(value: unknown): Item[] {
  return (Array.isArray(value) ? value : [value]).filter(isItem);
}

export function toJson(value: unknown): unknown {
  const convert = (value as { toJSON?: unknown } | null)?.toJSON;
  return typeof convert === 'function' ? (convert.call(value) as unknown) : value;
}
