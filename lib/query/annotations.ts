// What an answer says about a row's to-many relations, beside the row's own properties.

/** Ends the path of a count, and holds a row's counts by relation: `"$count": { "comments": 2 }`. */
export const COUNT = '$count';

/** Names the relations of which a request has left rows out, or may have: `"$partial": ["comments"]`. */
export const PARTIAL = '$partial';

export const ANNOTATIONS = [COUNT, PARTIAL] as const;

export interface Annotated {
  [COUNT]?: Record<string, unknown>;
  [PARTIAL]?: readonly string[];
}

export function isAnnotation(key: string): boolean {
  return key === COUNT || key === PARTIAL;
}

/** What a class's own `toJSON` has made of a row, with that row's annotations. */
export function annotatedJson(row: Annotated, json: unknown): unknown {
  const isAnnotated = (row[COUNT] ?? row[PARTIAL]) !== undefined;
  if (!isAnnotated || typeof json !== 'object' || json === null || Array.isArray(json)) return json;
  const copy = { ...json };
  copyAnnotations(row, copy);
  return copy;
}

/** A class's `toJSON` may pick properties by name, and doesn't know these. */
function keepInJson(row: object): void {
  const { toJSON } = row as { toJSON?: unknown };
  if (typeof toJSON !== 'function' || Object.hasOwn(row, 'toJSON')) return;
  function value(this: Annotated, key: string): unknown {
    return annotatedJson(this, (toJSON as (key: string) => unknown).call(this, key));
  }
  Object.defineProperty(row, 'toJSON', { value, writable: true, configurable: true });
}

export function setCount(row: Annotated, relation: string, count: unknown): void {
  keepInJson(row);
  row[COUNT] = { ...row[COUNT], [relation]: count };
}

export function isPartial(row: Annotated, relation: string): boolean {
  return row[PARTIAL]?.includes(relation) ?? false;
}

export function markPartial(row: Annotated, relation: string): void {
  keepInJson(row);
  if (!isPartial(row, relation)) row[PARTIAL] = [...(row[PARTIAL] ?? []), relation];
}

/** Gives a copy of a row that row's annotations. @param keeps Chooses among their relations. Default: all. */
export function copyAnnotations(
  from: Annotated,
  to: Annotated,
  keeps: (relation: string) => boolean = () => true,
): void {
  for (const [relation, count] of Object.entries(from[COUNT] ?? {}))
    if (keeps(relation)) setCount(to, relation, count);
  for (const relation of from[PARTIAL] ?? []) if (keeps(relation)) markPartial(to, relation);
}
