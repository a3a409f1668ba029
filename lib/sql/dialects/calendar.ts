import type { Driver } from 'typeorm';
import { DAY } from '../../query/time-zone';
import type { ColumnField } from '../../resource/model';

/** A database's arithmetic on dates. None of it depends on the session's zone, or on the zones that the server knows. */
export interface CalendarSyntax {
  /** A date or timestamp as whole seconds since 1970, by the clock that the column holds. NULL if it is no day. */
  seconds(field: ColumnField, sql: string): string;
  /** How many seconds that clock is ahead of UTC, as the driver reads it. Absent if it is the process's clock. */
  storedOffset(field: ColumnField, driver: Driver): number | undefined;
  /** Rounds a whole number down to a multiple of `step`. */
  floor(sql: string, step: number): string;
  /** In which month such a count of seconds lies. January 1970 is 0. */
  month(seconds: string): string;
}

/** In seconds. No month starts more than a few days from a multiple of it. */
export const AVERAGE_MONTH = 2_629_746;

const [YEAR_1, YEAR_10000] = [-62_135_596_800, 253_402_300_800];

/** For a `%` that keeps the sign of its left side. */
export function floorByRemainder(sql: string, step: number): string {
  return `(${sql} - ((${sql}) % ${step} + ${step}) % ${step})`;
}

/** For a calendar of the years 1 to 9999, whose first and last day may lie outside it in another zone. */
export function withOuterMonths(seconds: string, month: string): string {
  return (
    `(CASE WHEN ${seconds} >= ${YEAR_10000} THEN ${(10_000 - 1970) * 12} ` +
    `WHEN ${seconds} BETWEEN ${YEAR_1 - 2 * DAY} AND ${YEAR_1 - 1} THEN ${(1 - 1970) * 12 - 1} ELSE ${month} END)`
  );
}
