import { markPartial, setCount } from '../annotations';
import { trims } from '../check/shapes';
import type { CheckedShape, Selection } from '../checked-query';
import { matcher } from './matcher';
import { ArrayOrder } from './order';
import { isItem, type Item, readerOf } from './property';

/** Of the same class, so that its serialisation rules still hold. */
function emptyLike(item: Item): Item {
  return Object.create(Object.getPrototypeOf(item) as object | null) as Item;
}

function define(target: Item, key: string, value: unknown): void {
  // Not an assignment: the class may have a getter of that name.
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

function copyOf(item: Item): Item {
  const copy = emptyLike(item);
  for (const [key, value] of Object.entries(item)) define(copy, key, value);
  return copy;
}

/** Sets a dotted name, or removes it when there is no value, copying the objects on the way. */
function put(target: Item, source: Item, [key, ...rest]: readonly string[], value: unknown): void {
  if (!(key in source)) return;
  const inner = source[key];
  if (rest.length === 0 && value === undefined) delete target[key];
  else if (rest.length === 0 || !isItem(inner)) define(target, key, rest.length === 0 ? value : inner);
  else {
    const held = Object.hasOwn(target, key) ? (target[key] as Item) : emptyLike(inner);
    const own = held === inner ? copyOf(inner) : held;
    define(target, key, own);
    put(own, inner, rest, value);
  }
}

function shaped(items: readonly unknown[], { where, order, limit }: CheckedShape): unknown[] {
  const kept = where ? items.filter(matcher(where)) : items;
  return (order ? new ArrayOrder(order).sort(kept).map(({ item }) => item) : kept).slice(0, limit);
}

/** What a selection leaves of an item: the item itself where that is all of it, and otherwise a copy. */
export function project(item: unknown, { fields, includes, counts, omitted = [] }: Selection): unknown {
  if (!isItem(item)) return item;
  const parts = new Map<string, unknown>();
  for (const { name } of fields ?? []) parts.set(name, readerOf(name)(item));
  for (const name of fields ? [] : omitted) parts.set(name, undefined);
  for (const { relation, selection, shape } of includes) {
    const held = readerOf(relation.name)(item);
    const all: unknown[] = Array.isArray(held) ? held : [held];
    const wanted = shape && Array.isArray(held) ? shaped(held, shape) : all;
    const shown = wanted.map((each) => project(each, selection));
    if (fields || shape || shown.some((each, index) => each !== all[index]))
      parts.set(relation.name, Array.isArray(held) ? shown : shown[0]);
  }
  if (!fields && !counts && parts.size === 0) return item;

  const result = fields ? emptyLike(item) : copyOf(item);
  for (const [name, value] of parts) put(result, item, name.split('.'), value);
  for (const { name, counted } of counts ?? [])
    if (counted) setCount(result, counted.name, readerOf(name)(item));
  for (const { relation, shape } of includes) if (trims(shape)) markPartial(result, relation.name);
  return result;
}
