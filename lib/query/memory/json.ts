import { isItem, propertyOf, toJson } from './property';
import { jsonOf } from './scalars';

/** The value at these keys: undefined where there is none, and null for JSON's null. */
export function jsonAt(document: unknown, keys: readonly string[] = []): unknown {
  return keys.reduce<unknown>((value, key) => {
    if (/^\d{1,9}$/.test(key) && Array.isArray(value)) return value[Number(key)];
    return hasKey(value, key) ? propertyOf(value, key) : undefined;
  }, document ?? undefined);
}

export function hasKey(value: unknown, key: string): boolean {
  return isItem(value) && Object.hasOwn(value, key) && value[key] !== undefined;
}

export function jsonText(value: unknown): string | null {
  const plain = toJson(value) ?? null;
  if (plain === null) return null;
  return typeof plain === 'object' ? jsonOf(plain) : String(plain);
}

export function jsonNumber(value: unknown): number | null {
  return typeof value === 'number' ? value : null;
}

function contains(held: unknown, wanted: unknown): boolean {
  if (Array.isArray(wanted))
    return Array.isArray(held) && wanted.every((each) => held.some((item) => contains(item, each)));
  if (!isItem(wanted)) return held === wanted;
  return (
    isItem(held) &&
    Object.entries(wanted).every(([key, each]) => hasKey(held, key) && contains(held[key], each))
  );
}

/** A client's text finds the number or boolean that it spells too. An object is the application's own document. */
export function jsonContains(held: unknown, wanted: unknown): boolean {
  if (typeof wanted !== 'string') return contains(held, wanted);
  return Array.isArray(held) && held.some((item) => typeof item !== 'object' && String(item) === wanted);
}
