import type { Driver } from 'typeorm';
import { type Calendar, dateCodecOf, specialTimestamp, timestampCodecOf } from '../../../query/codecs/dates';
import { exactTextOf, finerDigitsOf, spellingsOf } from '../../../query/codecs/exact-date';
import { localOffsetAt, textOfOffset, wallClockOf } from '../../../query/codecs/wall-clock';
import type { Conversion, StoredColumn } from '../../../resource/fields/column-type';
import { answeredDate, loadedDate } from '../../../resource/fields/loaded-date';

interface Pg {
  readonly postgres?: { readonly defaults?: { readonly parseInputDatesAsUTC?: boolean } };
}

const INFINITE = /^-?infinity$/;
const DAYS: Calendar = { years: [-4713, 5_874_897], special: INFINITE };
const INSTANTS: Calendar = { years: [-4713, 294_276], special: INFINITE };

// Until 1972 some zones were a fraction of a minute off UTC, which `pg` leaves out of a date's text.
const [FIRST_PLAIN, LAST_PLAIN] = [Date.UTC(1973, 0), Date.UTC(9999, 0)];

/** ISO 8601 counts 1 BC as year 0, and gives a sign to a year that hasn't four digits. */
function withIsoYear(text: string): string {
  return text.replace(/^(\d{4,})(-.*?)( BC)?$/, (_, digits: string, rest: string, isBc?: string) => {
    const year = isBc ? 1 - Number(digits) : Number(digits);
    if (year >= 0 && year <= 9999) return String(year).padStart(4, '0') + rest;
    return (year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0') + rest;
  });
}

function withOwnYear(text: string): string {
  return text.replace(/^([+-]\d{6,7}|0000)(-.*)$/, (_, digits: string, rest: string) => {
    const year = Number(digits);
    return year > 0 ? year + rest : `${String(1 - year).padStart(4, '0')}${rest} BC`;
  });
}

/** `pg` reads the two ends of time as numbers. */
function wordFor(raw: unknown): string | undefined {
  return raw === Infinity || raw === -Infinity ? String(raw).toLowerCase() : undefined;
}

/** By its text: a `Date` at local midnight is another day where the clocks skipped that one. */
export function dateConversion(usual: Conversion): Conversion {
  return {
    codec: dateCodecOf(DAYS),
    toDatabase: (value) => (typeof value === 'string' ? withOwnYear(value) : usual.toDatabase(value)),
    fromDatabase(raw) {
      const text = raw instanceof Date ? spellingsOf(raw)?.stored : (wordFor(raw) ?? raw);
      // The table's column may be a timestamp, whatever the entity says.
      if (typeof text !== 'string' || text.includes(':')) return usual.fromDatabase?.(raw);
      return text.length === 10 ? text : withIsoYear(text);
    },
  };
}

/** As `pg` writes a date, so that a column without a zone gets the same wall-clock time. */
function textOf(date: Date, inUtc: boolean): unknown {
  const wire = spellingsOf(date)?.wire;
  if (wire !== undefined && (!wire.endsWith('Z') || Number.isNaN(+date))) return withOwnYear(wire);
  const isPlain = !(+date < FIRST_PLAIN || +date > LAST_PLAIN) && finerDigitsOf(date) === '';
  if (isPlain) return date;
  const offset = inUtc ? 0 : localOffsetAt(date);
  const isAtTheEnd = Number.isNaN(+new Date(+date + offset));
  return withOwnYear(isAtTheEnd ? exactTextOf(date) : wallClockOf(date, offset) + textOfOffset(offset));
}

/** Beyond the year 275,760, where JavaScript's dates end. */
function farTimestamp(stored: string): Date {
  const text = withIsoYear(stored).replace(' ', 'T');
  return specialTimestamp(/T.*[+-]/.test(text) ? text.replace(/[+-]\d\d$/, '$&:00') : `${text}Z`);
}

/** Whether the application has told `pg` that columns without a zone hold UTC. */
export function readsAsUtc(driver: Driver): boolean {
  return (driver as Pg).postgres?.defaults?.parseInputDatesAsUTC === true;
}

export function timestampConversion(
  { column, type, driver, isKey }: StoredColumn,
  usual: Conversion,
): Conversion {
  const inUtc = (): boolean => readsAsUtc(driver);
  const use = { isKey, isLocal: !type.endsWith('with time zone') && !inUtc() };
  function read(raw: unknown, finish: typeof answeredDate): unknown {
    if (raw === null) return raw;
    // A transformer expects the number, as TypeORM gives it.
    const word = column.transformer ? undefined : wordFor(raw);
    if (word) return specialTimestamp(word);
    const date = raw instanceof Date ? raw : usual.fromDatabase?.(raw);
    if (!(date instanceof Date)) return date;
    const far = Number.isNaN(date.getTime()) ? spellingsOf(date)?.stored : undefined;
    return far === undefined ? finish(date, use) : farTimestamp(far);
  }
  return {
    codec: timestampCodecOf({ ...INSTANTS, ...use, digits: column.precision ?? 6 }),
    toDatabase(value) {
      if (value instanceof Date) return textOf(value, inUtc());
      return typeof value === 'string' && INFINITE.test(value) ? value : usual.toDatabase(value);
    },
    fromDatabase: (raw) => read(raw, loadedDate),
    jsonFromDatabase: (raw) => read(raw, answeredDate),
  };
}
