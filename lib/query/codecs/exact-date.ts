import { processWide } from '../../core/process-wide';

// A `Date` ends at milliseconds, and has no room for `infinity` or a zero date. What it can't hold
// travels with it, in a private field, so that it still equals any other `Date`.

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

/** Its subclass adds its fields to the given date, not to a new object. */
class GivenDate {
  constructor(date: Date) {
    return date;
  }
}

/** `Object.defineProperty` or a `WeakMap` would take longer than reading the date does. */
class ExactField extends GivenDate {
  #exact?: Exact;

  static get(date: Date): Exact | undefined {
    return #exact in date ? date.#exact : undefined;
  }

  static set(date: Date, exact: Exact | undefined): Date {
    (#exact in date ? date : new ExactField(date)).#exact = exact;
    return date;
  }
}

// Only its own class can read a private field.
const exactField = processWide('exact-date', ExactField);

export function withSpellings(date: Date, { stored, wire }: Spellings): Date {
  return exactField.set(date, { time: date.getTime(), stored, wire });
}

export function spellingsOf(date: Date): Spellings | undefined {
  const exact = exactField.get(date);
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
  const properties = Object.getOwnPropertyDescriptors(date) as PropertyDescriptorMap;
  return exactField.set(Object.defineProperties(new Date(date), properties), exactField.get(date));
}
