import { type CalendarSyntax, floorByRemainder, withOuterMonths } from '../calendar';
import { readingOffset } from './timestamps';

/** `TO_SECONDS` counts from the year 0. `UNIX_TIMESTAMP` would go by the session's zone, and only from 1970. */
const EPOCH = 62_167_219_200;

export const calendar: CalendarSyntax = {
  seconds: (_, sql) => `(TO_SECONDS(${sql}) - ${EPOCH})`,
  storedOffset: ({ column }, driver) => readingOffset(driver, driver.normalizeType(column)),
  floor: floorByRemainder,
  month(seconds) {
    const time = `CAST('1970-01-01' AS DATETIME) + INTERVAL (${seconds}) SECOND`;
    return withOuterMonths(seconds, `(CAST(YEAR(${time}) AS SIGNED) - 1970) * 12 + MONTH(${time}) - 1`);
  },
};
