import { type Codec, Invalid } from './codec';

const DATE = /^\d{4}-\d\d-\d\d$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(\.\d{1,9})?)?$/;
// The offset's sign may be a space: that is what an unescaped `+` in a URL becomes.
const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(?:Z|([+ -])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

function isDate(text: string): boolean {
  if (!DATE.test(text) || text.startsWith('0000')) return false;
  // `Date` turns 30 February into March rather than refusing it.
  return new Date(`${text}T00:00:00Z`).getUTCDate() === Number(text.slice(8));
}

function readTime(value: unknown): string | Invalid {
  const match = typeof value === 'string' ? TIME.exec(value) : null;
  if (!match) return new Invalid('invalid_value.time');
  return `${match[1]}:${match[2]}:${match[3] ?? '00'}${match[4] ?? ''}`;
}

/** A timestamp without an offset is UTC, so that the answer never depends on the server's zone. */
function readTimestamp(value: unknown): Date | Invalid {
  const [, date, clock = '00:00', sign, hours, minutes = '00'] =
    (typeof value === 'string' && TIMESTAMP.exec(value)) || [];
  const time = readTime(clock);
  if (date && isDate(date) && typeof time === 'string') {
    const instant = new Date(
      `${date}T${time}${sign ? `${sign === '-' ? '-' : '+'}${hours}:${minutes}` : 'Z'}`,
    );
    if (instant.getUTCFullYear() >= 1 && instant.getUTCFullYear() <= 9999) return instant;
  }
  return new Invalid('invalid_value.timestamp');
}

export const dateCodec: Codec = {
  kind: 'date',
  schema: { type: 'string', format: 'date' },
  // Date pickers send whole timestamps; a filter takes their day.
  fromText: (text) =>
    readTimestamp(text) instanceof Invalid ? new Invalid('invalid_value.date') : text.slice(0, 10),
  fromJson: (value) =>
    typeof value === 'string' && isDate(value) ? value : new Invalid('invalid_value.date'),
};

export const timeCodec: Codec = {
  kind: 'time',
  schema: { type: 'string', example: '23:59:00' },
  fromText: readTime,
  fromJson: readTime,
};

export const timestampCodec: Codec = {
  kind: 'timestamp',
  schema: { type: 'string', format: 'date-time' },
  fromText: readTimestamp,
  fromJson: readTimestamp,
};
