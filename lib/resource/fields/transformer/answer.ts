import type { Codec } from '../../../query/codecs/codec';
import { numberToJson } from '../../../query/codecs/numbers';
import { isPlainObject } from '../values';
import type { Transform } from './transform';

const DEEPEST = 8;

function hasToJson(value: object): boolean {
  return typeof (value as { toJSON?: unknown }).toJSON === 'function';
}

/** Replaces what JSON would lose or refuse. An object without any of that stays itself, with its class's rules. */
function expressible(value: unknown, depth = 0): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return numberToJson(value);
  if (hasToJson(value) || depth > DEEPEST) return value;
  if (value instanceof Set) return expressible([...value], depth);
  if (value instanceof Map) return expressible(Object.fromEntries(value), depth);
  const entries = Object.entries(value);
  const items = entries.map(([, item]) => expressible(item, depth + 1));
  if (items.every((item, at) => item === entries[at][1])) return value;
  return Array.isArray(value) ? items : Object.fromEntries(entries.map(([key], at) => [key, items[at]]));
}

/** An instance that shows JSON nothing, as all its fields are private. */
function isSealed(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || isPlainObject(value) || Array.isArray(value))
    return false;
  return !hasToJson(value) && Object.keys(value).length === 0;
}

/** What clients are given for the value that a transformer made. */
export function answerOf(value: unknown, stored: Codec, transform: Transform): unknown {
  if (value instanceof Uint8Array) return stored.toJson?.(value) ?? value;
  const shown = expressible(value);
  if (!isSealed(shown)) return shown;
  const plain = transform.to(value);
  return expressible(stored.toJson?.(plain) ?? plain);
}
