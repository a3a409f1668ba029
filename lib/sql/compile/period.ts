import {
  changesBetween,
  DAY,
  firstInstantOf,
  HOUR,
  offsetOfWallClock,
  type TimeZone,
} from '../../query/time-zone';
import { AVERAGE_MONTH, type CalendarSyntax } from '../dialects/calendar';

// Servers know different zones, or none, and none knows the zone in which the driver reads a column. So the
// zones' rules come from Node: between two changes of the clocks, a period is plain arithmetic.

export const UNITS = ['hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type Unit = (typeof UNITS)[number];

export interface Period {
  readonly unit: Unit;
  /** Whose hours and days are meant. */
  readonly zone: TimeZone;
  /** Whose clock the column holds. */
  readonly storedZone: TimeZone;
  /** The years for which the statement carries the zones' rules, each as the multiple of `YEAR` that it starts at. */
  readonly years: readonly number[];
}

export const YEAR = 12 * AVERAGE_MONTH;
/** The key of a value in none of a period's `years`. */
export const UNKNOWN_YEAR = 1e14;
/** No clock was changed before 1820, and only `infinity` is stored beyond the other bound. */
export const RULES_START = -150 * YEAR;
export const RULES_END = 1e13;

const MONTHS = { month: 1, quarter: 3, year: 12 };
/** 1970 began on a Thursday. */
const SINCE_MONDAY = 3 * DAY;

const KEPT_YEARS = 10_000;
const knownChanges = new Map<string, readonly number[]>();

/** From a stored value on, until the next piece's, `sql` gives the key. */
interface Piece {
  readonly from: number;
  readonly sql: string;
}

export function needsRules({ zone, storedZone }: Period): boolean {
  return !zone.isFixed || !storedZone.isFixed;
}

function plus(sql: string, seconds: number): string {
  return seconds === 0 ? sql : `${sql} ${seconds < 0 ? '-' : '+'} ${Math.abs(seconds)}`;
}

function pastTheHour(seconds: number): number {
  return ((seconds % HOUR) + HOUR) % HOUR;
}

/** The key of the values that have the same offsets as `stored`. Keys sort as their periods do. */
function keyAt(calendar: CalendarSyntax, seconds: string, period: Period, stored: number): string {
  const { unit, zone, storedZone } = period;
  const instant = stored - offsetOfWallClock(storedZone, stored);
  const offset = zone.offsetAt(instant);
  if (unit === 'hour') {
    // By the instant, so that an hour which the clocks repeat is two.
    const minutes = pastTheHour(offset);
    const start = instant - pastTheHour(instant + offset);
    // A change by half an hour starts a short hour.
    if (pastTheHour(zone.offsetAt(start)) !== minutes) return String(changesBetween(zone, start, instant)[0]);
    return plus(calendar.floor(plus(seconds, instant - stored + minutes), HOUR), -minutes);
  }
  const shift = instant - stored + offset;
  if (unit === 'day') return calendar.floor(plus(seconds, shift), DAY);
  if (unit === 'week')
    return plus(calendar.floor(plus(seconds, shift + SINCE_MONDAY), 7 * DAY), -SINCE_MONDAY);
  const month = calendar.month(plus(seconds, shift));
  return unit === 'month' ? month : calendar.floor(month, MONTHS[unit]);
}

/** With a margin, as a stored value is up to a day from its instant. Intl takes a while to find them. */
function changesIn(zone: TimeZone, year: number): readonly number[] {
  if (zone.isFixed) return [];
  const key = `${zone.name} ${year}`;
  const changes = knownChanges.get(key) ?? changesBetween(zone, year - 2 * DAY, year + YEAR + 2 * DAY);
  if (knownChanges.size >= KEPT_YEARS) knownChanges.clear();
  knownChanges.set(key, changes);
  return changes;
}

/** The stored values in one year at which `keyAt` may change. */
function boundsIn({ unit, zone, storedZone }: Period, year: number): number[] {
  const bounds = [...changesIn(storedZone, year), ...changesIn(zone, year)]
    .flatMap((at) => (unit === 'hour' ? [at, at + pastTheHour(-at - zone.offsetAt(at))] : [at]))
    .flatMap((at) => [at + storedZone.offsetAt(at - DAY), at + storedZone.offsetAt(at + DAY)]);
  return [...new Set([year, ...bounds.filter((at) => at > year && at < year + YEAR)])].sort((a, b) => a - b);
}

function piecesOf(calendar: CalendarSyntax, seconds: string, period: Period): Piece[] {
  const pieceAt = (from: number): Piece => ({ from, sql: keyAt(calendar, seconds, period, from) });
  const unknownFrom = (from: number): Piece => ({ from, sql: String(UNKNOWN_YEAR) });
  const years = period.years.toSorted((a, b) => a - b);
  const pieces = [
    pieceAt(RULES_START - YEAR),
    unknownFrom(RULES_START),
    ...years.flatMap((year, index) => [
      ...boundsIn(period, year).map(pieceAt),
      ...(years[index + 1] === year + YEAR ? [] : [unknownFrom(year + YEAR)]),
    ]),
    { from: RULES_END, sql: seconds },
  ];
  return pieces.filter(({ sql }, index) => sql !== pieces[index - 1]?.sql);
}

/** A binary search. NULL ends at the last piece. */
function choose(seconds: string, pieces: readonly Piece[]): string {
  if (pieces.length === 1) return pieces[0].sql;
  const half = pieces.length >> 1;
  const [earlier, later] = [pieces.slice(0, half), pieces.slice(half)];
  return `CASE WHEN ${seconds} < ${later[0].from} THEN ${choose(seconds, earlier)} ELSE ${choose(seconds, later)} END`;
}

/** A number for the period that a value lies in. `seconds` is the value as the calendar counts it. */
export function periodKey(calendar: CalendarSyntax, seconds: string, period: Period): string {
  return needsRules(period)
    ? choose(seconds, piecesOf(calendar, seconds, period))
    : keyAt(calendar, seconds, period, 0);
}

/** The instant at which the period with a finite key starts. */
export function startOf({ unit, zone }: Period, key: number): number {
  if (unit === 'hour') return key;
  if (unit === 'day' || unit === 'week') return firstInstantOf(zone, key);
  // The calendar repeats every 400 years, and `Date` ends before PostgreSQL's does.
  const inCycle = key % 4800;
  return firstInstantOf(zone, (key - inCycle) * AVERAGE_MONTH + Date.UTC(1970, inCycle) / 1000);
}
