import { excerpt, type Fault, joinPath } from '../../../core/errors/fault';
import { unknownName } from '../../../core/errors/nearest';

/** The keys that an object may have, or each item of an array. Nothing where any value will do. */
export type Outline = ReadonlyMap<string, Outline> | undefined;

const MOST_STRAYS = 100;

/** Whether a dotted path lies within the outline. */
export function offers(outline: Outline, path: string): boolean {
  const [first, ...rest] = path.split('.');
  return (
    !outline || (outline.has(first) && (rest.length === 0 || offers(outline.get(first), rest.join('.'))))
  );
}

/** A fault for each key that the outline doesn't have, at any depth. */
export function straysIn(outline: Outline, value: unknown, path: string, faults: Fault[] = []): Fault[] {
  if (!outline || typeof value !== 'object' || value === null) return faults;
  for (const [key, item] of Object.entries(value)) {
    if (faults.length >= MOST_STRAYS) break;
    if (Array.isArray(value)) straysIn(outline, item, `${path}[${key}]`, faults);
    else if (outline.has(key)) straysIn(outline.get(key), item, joinPath(path, key), faults);
    else faults.push(unknownName('field', joinPath(path, excerpt(key)), key, [...outline.keys()]));
  }
  return faults;
}

/** A copy with only the keys that the outline has, at any depth. */
export function projected(outline: Outline, value: unknown): unknown {
  if (!outline || typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => projected(outline, item));
  const kept = Object.entries(value).filter(([key]) => outline.has(key));
  return Object.fromEntries(kept.map(([key, item]) => [key, projected(outline.get(key), item)]));
}
