/** Which strings of a value may hold placeholders. */
export type Scan =
  /** None: they are users' text, or the route didn't ask. */
  | 'none'
  /** The application's own strings. */
  | 'own'
  /** All, as they belong to a column that is listed as translatable. */
  | 'listed'
  /** Those under the named properties. */
  | ReadonlyMap<string, Scan>;

/** Decides how an object is scanned, given how its place in the response is. */
export type ScanRule = (value: object, inherited: Scan) => Scan;

export function scanOf(parent: Scan, property: string): Scan {
  return typeof parent === 'string' ? parent : (parent.get(property) ?? 'none');
}

export function hasPlaceholder(text: string, scan: Scan): boolean {
  return (scan === 'own' || scan === 'listed') && text.includes('#{');
}

/** Whether an object is data. Dates, bytes, streams and the platform's own objects are not looked into. */
export function isData(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return true;
  if (value instanceof Date || ArrayBuffer.isView(value)) return false;
  const { pipe, emit, getStream, then } = value as Record<string, unknown>;
  return (
    typeof pipe !== 'function' &&
    typeof emit !== 'function' &&
    typeof getStream !== 'function' &&
    typeof then !== 'function'
  );
}
