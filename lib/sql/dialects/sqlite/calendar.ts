import { AVERAGE_MONTH, type CalendarSyntax, floorByRemainder, withOuterMonths } from '../calendar';

/** Older versions round a fraction to milliseconds, and so perhaps up to the next day. */
function withoutFraction(sql: string): string {
  return `CASE substr(${sql}, 20, 1) WHEN '.' THEN substr(${sql}, 1, 19) || ltrim(substr(${sql}, 21), '0123456789') ELSE ${sql} END`;
}

export const calendar: CalendarSyntax = {
  seconds: ({ codec }, sql) =>
    `CAST(strftime('%s', ${codec.kind === 'date' ? sql : withoutFraction(sql)}) AS INTEGER)`,
  storedOffset: () => 0,
  floor: floorByRemainder,
  month: (seconds) =>
    withOuterMonths(
      seconds,
      `CAST(round(strftime('%s', ${seconds}, 'unixepoch', 'start of month') / ${AVERAGE_MONTH}.0) AS INTEGER)`,
    ),
};
