import { specialTimestamp, timestampCodecOf } from '../../../query/codecs/dates';
import { finerDigitsOf, spellingsOf, withSpellings } from '../../../query/codecs/exact-date';
import { wallClockOf } from '../../../query/codecs/wall-clock';
import type { Conversion, StoredColumn } from '../../../resource/fields/column-type';
import { loadedDate } from '../../../resource/fields/loaded-date';

// A timestamp is text, in any of the spellings that SQLite's own functions read: TypeORM writes
// milliseconds, a column's default doesn't, and other programs write microseconds or a zone.
const SPELLING = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:\d\d)?)?$/;
const DIGITS = "'0123456789'";

function parse(stored: unknown): Date | undefined {
  const [, day, clock = '00:00', zone = 'Z'] = (typeof stored === 'string' && SPELLING.exec(stored)) || [];
  const date = day ? new Date(`${day}T${clock}${zone}`) : undefined;
  return date && !Number.isNaN(+date) ? withSpellings(date, { stored: stored as string }) : undefined;
}

/** One spelling for all: UTC, with milliseconds and any further digits that aren't zero. */
export function comparableTimestamp(sql: string): string {
  const inUtc = (text: string): string => `strftime('%Y-%m-%d %H:%M:%f', ${text})`;
  const zone = `ltrim(substr(${sql}, 24), ${DIGITS})`;
  const finer = `rtrim(substr(${sql}, 24, length(${sql}) - 23 - length(${zone})), '0')`;
  const hasFiner = `substr(${sql}, 20, 5) GLOB '.[0-9][0-9][0-9][0-9]'`;
  return `(CASE WHEN ${hasFiner} THEN ${inUtc(`substr(${sql}, 1, 23) || ${zone}`)} || ${finer} ELSE ${inUtc(sql)} END)`;
}

/** The same for a value. */
export function comparableText(stored: unknown): unknown {
  const date = parse(stored);
  return date ? date.toISOString().slice(0, -1).replace('T', ' ') + finerDigitsOf(date) : stored;
}

export function timestampConversion({ isKey }: StoredColumn, usual: Conversion): Conversion {
  return {
    codec: timestampCodecOf({ isKey, digits: 9 }),
    toDatabase(value) {
      if (!(value instanceof Date)) return usual.toDatabase(value);
      const { stored = '', wire } = spellingsOf(value) ?? {};
      if (Number.isNaN(+value)) return wire ?? usual.toDatabase(value);
      // A foreign key holds only for the very same text.
      if (isKey && SPELLING.test(stored)) return stored;
      // Without the zone, TypeORM would take more than three digits for the process's own time.
      return finerDigitsOf(value) ? `${wallClockOf(value, 0).replace('T', ' ')}Z` : usual.toDatabase(value);
    },
    fromDatabase(raw) {
      const date = parse(raw) ?? usual.fromDatabase?.(raw);
      if (!(date instanceof Date)) return date;
      return Number.isNaN(+date) ? specialTimestamp(String(raw)) : loadedDate(date, { isKey });
    },
  };
}
