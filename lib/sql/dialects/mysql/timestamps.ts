import type { Driver } from 'typeorm';
import { Invalid } from '../../../query/codecs/codec';
import { dateCodecOf, specialTimestamp, timestampCodecOf } from '../../../query/codecs/dates';
import { spellingsOf, withSpellings } from '../../../query/codecs/exact-date';
import { utcTimeOf } from '../../../query/codecs/utc-text';
import { wallClockOf } from '../../../query/codecs/wall-clock';
import type { Conversion, StoredColumn } from '../../../resource/fields/column-type';
import { answeredDate, loadedDate } from '../../../resource/fields/loaded-date';
import type { Comparison } from '../syntax';

/** The options of mysql2 that decide what it makes of a date. */
interface DateOptions {
  readonly timezone?: string;
  readonly dateStrings?: boolean | readonly string[];
  readonly typeCast?: unknown;
}

const YEARS = [0, 9999] as const;
// The zero date, and one whose day, or day and month, are unknown. The server's mode decides on them.
const ZERO_DATE = /^\d{4}-(0\d|1[0-2])-00$/;
const ZERO_TIMESTAMP = /^\d{4}-(0\d|1[0-2])-00 \d\d:\d\d:\d\d(\.\d{1,6})?$/;
const STORED = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6})?$/;
/** On a day that every year has. */
const ORDINARY = /^[1-9]\d{3}-(?!00|02-29|02-3|0[469]-31|11-31)\d\d-(?!00)\d\d \d\d:\d\d:\d\d/;

/** Dates are read as text: mysql2 drops microseconds, and takes a zero date for a day in 1899. */
export function asText(sql: string): string {
  return `CAST(${sql} AS CHAR)`;
}

/**
 * A TIMESTAMP sorts by its instant but compares by the session's wall clock, which repeats an hour when
 * the clocks go back. Only there does a cursor hold the instant, as no index helps to compare with that.
 */
export function instantOrText(sql: string): string {
  const wallClock = (seconds: string): string => `FROM_UNIXTIME(UNIX_TIMESTAMP(${sql}) ${seconds})`;
  const isRepeated = `TIMESTAMPDIFF(SECOND, ${wallClock('- 3600')}, ${wallClock('+ 3600')}) < 7200`;
  return asText(`IF(${isRepeated}, CONCAT(CHAR(1 USING ascii), UNIX_TIMESTAMP(${sql})), ${sql})`);
}

export const BY_INSTANT: Comparison = {
  // MariaDB has no instant for the zero date.
  key: (sql) => `COALESCE(UNIX_TIMESTAMP(${sql}), IF(${sql} IS NULL, NULL, 0))`,
  operand: (value) => `CAST(${value((each) => String(each).slice(1))} AS DECIMAL(20, 6))`,
};

function optionsOf(driver: Driver): DateOptions {
  const { pool, options } = driver as Driver & { pool?: { config?: { connectionConfig?: DateOptions } } };
  return pool?.config?.connectionConfig ?? { ...options, ...(options.extra as DateOptions) };
}

export function dateConversion({ driver }: StoredColumn, usual: Conversion): Conversion {
  const codec = dateCodecOf({ years: YEARS, special: ZERO_DATE });
  if (typeof optionsOf(driver).typeCast === 'function') return { ...usual, codec };
  return {
    codec,
    toDatabase: usual.toDatabase,
    fromDatabase: (raw) => (typeof raw === 'string' ? raw.slice(0, 10) : usual.fromDatabase?.(raw)),
    selectAs: asText,
  };
}

/** @param zone `Z` or an offset, or empty for the process's own. */
function parse(stored: string, zone: string): Date {
  const iso = stored.length === 10 ? `${stored}T00:00:00` : stored.replace(' ', 'T');
  const date = new Date(iso + zone);
  // `ALLOW_INVALID_DATES` lets 30 February in, which `Date` turns into March.
  const isDay =
    stored.slice(8, 10) < '29' || new Date(`${iso}Z`).getUTCDate() === Number(stored.slice(8, 10));
  return isDay && !Number.isNaN(+date) ? withSpellings(date, { stored }) : specialTimestamp(stored);
}

function textOf(date: Date, offset: number | undefined): unknown {
  const wire = spellingsOf(date)?.wire;
  if (Number.isNaN(+date)) return wire ?? date;
  const isSkipped = offset === undefined && wire !== undefined && /[+-]\d\d:\d\d$/.test(wire);
  return (isSkipped ? wire.slice(0, -6) : wallClockOf(date, offset)).replace('T', ' ');
}

function readingOf(driver: Driver, type: string): { zone: string; offset?: number; comesAsText: boolean } {
  const { timezone = 'local', dateStrings = false } = optionsOf(driver);
  const zone = timezone === 'local' ? '' : timezone.replace(' ', '+');
  return {
    zone,
    offset: zone ? -Date.parse(`1970-01-01T00:00:00${zone}`) : undefined,
    comesAsText: Array.isArray(dateStrings) ? dateStrings.includes(type.toUpperCase()) : Boolean(dateStrings),
  };
}

/** The offset, in seconds, with which a column's values are read. Absent for the process's own zone. */
export function readingOffset(driver: Driver, type: string): number | undefined {
  const { offset, comesAsText } = readingOf(driver, type);
  return offset === undefined || (comesAsText && type !== 'timestamp') ? undefined : offset / 1000;
}

export function timestampConversion(
  { column, type, driver, isKey }: StoredColumn,
  usual: Conversion,
): Conversion {
  const { typeCast } = optionsOf(driver);
  const { zone, offset, comesAsText } = readingOf(driver, type);
  const use = { isKey, isLocal: zone === '' };
  const codec = timestampCodecOf({
    years: YEARS,
    special: ZERO_TIMESTAMP,
    digits: column.precision ?? 0,
    ...use,
  });
  // With that option TypeORM leaves a `timestamp` as text, and reads a `datetime` as the process's time.
  const staysText = comesAsText && type === 'timestamp';
  const dateOf = (stored: string): Date =>
    offset !== undefined && !comesAsText && ORDINARY.test(stored)
      ? withSpellings(new Date(utcTimeOf(stored) - offset), { stored })
      : parse(stored, comesAsText ? '' : zone);
  function read(raw: unknown, finish: typeof answeredDate): unknown {
    if (staysText) return raw;
    const date = typeof raw === 'string' ? dateOf(raw) : raw;
    return date instanceof Date ? finish(date, use) : date;
  }
  const keepingText = (value: unknown, read: unknown): unknown =>
    STORED.test(String(value)) && !(read instanceof Invalid) ? value : read;
  return {
    codec: staysText
      ? {
          ...codec,
          schema: { type: 'string', example: '2024-12-31 23:59:00' },
          fromText: (text) => keepingText(text, codec.fromText(text)),
          fromJson: (value) => keepingText(value, codec.fromJson(value)),
        }
      : codec,
    toDatabase(value) {
      if (staysText && typeof value === 'string' && STORED.test(value)) return value;
      const date = usual.toDatabase(value);
      return date instanceof Date ? textOf(date, offset) : date;
    },
    fromDatabase: (raw) => read(raw, loadedDate),
    jsonFromDatabase: (raw) => read(raw, answeredDate),
    // The application's own reading has the say.
    selectAs: typeof typeCast === 'function' ? undefined : asText,
  };
}
