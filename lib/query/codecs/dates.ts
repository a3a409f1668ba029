import { type Codec, Invalid } from './codec';
import { finerDigitsOf, withExactJson, withFinerDigits, withSpellings } from './exact-date';
import { skippedTimeOf } from './wall-clock';

// A year outside 0000 to 9999 has a sign, as in `Date.prototype.toISOString`.
const DATE = /^(\d{4}|[+-]\d{6,7})-(\d\d)-(\d\d)$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(\.\d{1,9})?)?$/;
// The offset's sign may be a space: that is what an unescaped `+` in a URL becomes.
const TIMESTAMP =
  /^([+-]?\d{4,7}-\d\d-\d\d)(?:[T ]([\d:.]+)(?:Z|([+ -])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;
const LAST_INSTANT = 8.64e15;

/** The days that a column can hold. */
export interface Calendar {
  /** Default: 1 to 9999. */
  readonly years?: readonly [number, number];
  /** Its values that are no day, such as `infinity`. Clients spell them as the database does. */
  readonly special?: RegExp;
}

export interface TimestampType extends Calendar {
  /** How many digits after the second reach the database. Default: 6. */
  readonly digits?: number;
  /** It holds the process's wall-clock time. */
  readonly isLocal?: boolean;
  readonly isKey?: boolean;
}

function isDate(text: string, { years: [first, last] = [1, 9999] }: Calendar): boolean {
  const [, year, month, day] = (DATE.exec(text) ?? []).map(Number);
  // The calendar repeats every 400 years. `Date` turns 30 February into March rather than refusing it.
  const date = new Date(Date.UTC(2400 + (year % 400), month - 1, day));
  const hasSign = text.length > 10;
  const isSpelled = hasSign === (year < 0 || year > 9999);
  return isSpelled && year >= first && year <= last && date.getUTCMonth() === month - 1;
}

function readTime(value: unknown): string | Invalid {
  const match = typeof value === 'string' ? TIME.exec(value) : null;
  if (!match) return new Invalid('invalid_value.time');
  return `${match[1]}:${match[2]}:${match[3] ?? '00'}${match[4] ?? ''}`;
}

/** A timestamp that no `Date` can hold, as the nearest one that can, or an invalid one. */
export function specialTimestamp(wire: string): Date {
  const time = wire === 'infinity' ? LAST_INSTANT : wire === '-infinity' ? -LAST_INSTANT : NaN;
  return withExactJson(withSpellings(new Date(time), { wire }));
}

/** A timestamp without an offset is UTC, so that the answer never depends on the server's zone. */
function readTimestamp(value: unknown, type: TimestampType): Date | Invalid {
  const { years: [first, last] = [1, 9999], special, digits = 6, isLocal } = type;
  const text = typeof value === 'string' ? value : '';
  const [, day, clock = '00:00', sign, hours, minutes = '00'] = TIMESTAMP.exec(text) ?? [];
  const time = readTime(clock);
  if (!day || !isDate(day, type) || time instanceof Invalid)
    return special?.test(text) ? specialTimestamp(text) : new Invalid('invalid_value.timestamp');

  const iso = `${day}T${time}${sign ? `${sign === '-' ? '-' : '+'}${hours}:${minutes}` : 'Z'}`;
  const instant = new Date(iso);
  if (Number.isNaN(+instant)) return specialTimestamp(iso);
  if (instant.getUTCFullYear() < first || instant.getUTCFullYear() > last)
    return new Invalid('invalid_value.timestamp');

  const finer = time.slice('00:00:00.000'.length, '00:00:00.'.length + digits);
  if (finer) {
    const wire = `${withFinerDigits(instant.toISOString().slice(0, -1), finer.replace(/0+$/, ''))}Z`;
    withExactJson(withSpellings(instant, { wire }));
  }
  const isSkipped = isLocal && sign && skippedTimeOf(instant, iso) === iso;
  return isSkipped ? withExactJson(withSpellings(instant, { wire: iso })) : instant;
}

/** Cuts a timestamp to so many digits after the second. */
function cut(date: Date, digits: number): Date {
  const fraction = String(date.getUTCMilliseconds()).padStart(3, '0') + finerDigitsOf(date);
  if (!/[1-9]/.test(fraction.slice(digits))) return date;
  const text = `${date.toISOString().slice(0, -4)}${fraction.slice(0, digits) || '0'}Z`;
  const read = readTimestamp(text, {});
  return read instanceof Invalid ? date : read;
}

export function dateCodecOf(calendar: Calendar): Codec {
  const fromJson = (value: unknown): unknown =>
    typeof value === 'string' && (isDate(value, calendar) || calendar.special?.test(value))
      ? value
      : new Invalid('invalid_value.date');
  return {
    kind: 'date',
    schema: { type: 'string', format: 'date' },
    // Date pickers send whole timestamps; a filter takes their day.
    fromText: (text) =>
      fromJson(readTimestamp(text, calendar) instanceof Invalid ? text : text.replace(/(?<=\d)[T ].*/i, '')),
    fromJson,
  };
}

/** @param beyond The values that are no time of day, such as `24:00:00`. */
export function timeCodecOf(beyond?: RegExp): Codec {
  const read = (value: unknown): unknown =>
    typeof value === 'string' && beyond?.test(value) ? value : readTime(value);
  return { kind: 'time', schema: { type: 'string', example: '23:59:00' }, fromText: read, fromJson: read };
}

export function timestampCodecOf(type: TimestampType): Codec {
  const { digits = 6, isKey } = type;
  // A comparison takes every digit, and is about an instant. A key is cut only once it is stored.
  const compared = { ...type, digits: Math.max(digits, 6), isLocal: isKey && type.isLocal };
  const sent = isKey ? compared : type;
  return {
    kind: 'timestamp',
    schema: { type: 'string', format: 'date-time' },
    fromText: (text) => readTimestamp(text, compared),
    fromJson: (value) => readTimestamp(value, sent),
    ...(isKey
      ? { fit: (value) => (value instanceof Date && !Number.isNaN(+value) ? cut(value, digits) : value) }
      : {}),
  };
}

export const dateCodec = dateCodecOf({});
export const timeCodec = timeCodecOf();
export const timestampCodec = timestampCodecOf({});
