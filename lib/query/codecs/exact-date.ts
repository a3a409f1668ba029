// A `Date` ends at milliseconds, and has no room for `infinity` or a zero date. What it can't hold
// travels with it, in a property that isn't enumerable, so that it still equals any other `Date`.

interface Spellings {
  /** As the database gave it. */
  readonly stored?: string;
  /** As clients read and send it in full. Default: the time, with the further digits of `stored`. */
  readonly wire?: string;
}

interface Exact extends Spellings {
  /** The spellings hold for this time only: a hook may call `setTime`. */
  readonly time: number;
}

const EXACT = Symbol.for('nest-restkit:exact-date');

export function withSpellings(date: Date, { stored, wire }: Spellings): Date {
  const value: Exact = { time: date.getTime(), stored, wire };
  return Object.defineProperty(date, EXACT, { value, configurable: true });
}

export function spellingsOf(date: Date): Spellings | undefined {
  const exact = (date as Date & { [EXACT]?: Exact })[EXACT];
  return exact && Object.is(exact.time, date.getTime()) ? exact : undefined;
}

/** The digits after the milliseconds. */
export function finerDigitsOf(date: Date): string {
  const { stored = '', wire = stored } = spellingsOf(date) ?? {};
  return /\.\d{3}(\d*[1-9])/.exec(wire)?.[1] ?? '';
}

/** Adds digits to a text that ends in milliseconds, in groups of three. */
export function withFinerDigits(text: string, finer: string): string {
  return text + finer.padEnd(Math.ceil(finer.length / 3) * 3, '0');
}

/** All of a timestamp, and the same text for the same timestamp. */
export function exactTextOf(date: Date): string {
  const wire = spellingsOf(date)?.wire;
  if (wire !== undefined || Number.isNaN(date.getTime())) return wire ?? String(date);
  return `${withFinerDigits(date.toISOString().slice(0, -1), finerDigitsOf(date))}Z`;
}

function exactToJson(this: Date): string {
  const isPlain = spellingsOf(this)?.wire === undefined && finerDigitsOf(this) === '';
  return isPlain ? Date.prototype.toJSON.call(this) : exactTextOf(this);
}

/** Makes `JSON.stringify` write all of it. */
export function withExactJson(date: Date): Date {
  return Object.defineProperty(date, 'toJSON', { value: exactToJson, writable: true, configurable: true });
}

export function hasExactJson(date: Date): boolean {
  return Object.getOwnPropertyDescriptor(date, 'toJSON')?.value === exactToJson;
}

export function copyOfDate(date: Date): Date {
  return Object.defineProperties(
    new Date(date),
    Object.getOwnPropertyDescriptors(date) as PropertyDescriptorMap,
  );
}
