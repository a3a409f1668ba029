import { utcTextOf } from '../../query/codecs/utc-text';

const { toJSON, toISOString } = Date.prototype;
const wasUnpatched = [toJSON, toISOString].every((method) => String(method).includes('[native code]'));

/** A date's JSON, in a fraction of `toJSON`'s time. Nothing where only that can tell. */
export function quickTextOf(date: Date): string | undefined {
  // Some applications replace these to change the format of every date.
  const isUnpatched = wasUnpatched && Date.prototype.toJSON === toJSON && date.toISOString === toISOString;
  return isUnpatched ? utcTextOf(date.getTime()) : undefined;
}

function quickToJson(this: Date): string {
  return quickTextOf(this) ?? Date.prototype.toJSON.call(this);
}

const QUICK: PropertyDescriptor = { value: quickToJson, writable: true, configurable: true };

/**
 * Gives a loaded date a `toJSON` that writes the same text in a fifth of the time: V8's own is a large part
 * of serialising a page. It isn't enumerable, so the date still equals any other.
 */
export function withQuickJson(date: Date): Date {
  return Object.defineProperty(date, 'toJSON', QUICK);
}
