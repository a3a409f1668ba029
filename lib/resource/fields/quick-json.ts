const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));
const { toJSON, toISOString } = Date.prototype;
const wasUnpatched = [toJSON, toISOString].every((method) => String(method).includes('[native code]'));

function quickToJson(this: Date): string {
  const year = this.getUTCFullYear();
  // Some applications replace these to change the format of every date.
  const isUnpatched = wasUnpatched && Date.prototype.toJSON === toJSON && this.toISOString === toISOString;
  if (!isUnpatched || !(year >= 1000 && year <= 9999)) return Date.prototype.toJSON.call(this);
  const day = `${year}-${TWO_DIGITS[this.getUTCMonth() + 1]}-${TWO_DIGITS[this.getUTCDate()]}`;
  const time = `${TWO_DIGITS[this.getUTCHours()]}:${TWO_DIGITS[this.getUTCMinutes()]}:${TWO_DIGITS[this.getUTCSeconds()]}`;
  const milliseconds = this.getUTCMilliseconds();
  return `${day}T${time}.${TWO_DIGITS[Math.floor(milliseconds / 10)]}${milliseconds % 10}Z`;
}

const QUICK: PropertyDescriptor = { value: quickToJson, writable: true, configurable: true };

/**
 * Gives a loaded date a `toJSON` that writes the same text in half the time: V8's own is a large part
 * of serialising a page. It isn't enumerable, so the date still equals any other.
 */
export function withQuickJson(date: Date): Date {
  return Object.defineProperty(date, 'toJSON', QUICK);
}
