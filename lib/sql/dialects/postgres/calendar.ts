import { AVERAGE_MONTH, type CalendarSyntax } from '../calendar';
import { readsAsUtc } from './timestamps';

// All in doubles, which carry `infinity` through. They would round the microseconds of a far year up.
export const calendar: CalendarSyntax = {
  seconds: ({ codec }, sql) =>
    `date_part('epoch', ${codec.kind === 'date' ? `${sql}::date` : `date_trunc('second', ${sql})`})`,
  storedOffset: ({ column }, driver) =>
    driver.normalizeType(column).endsWith('with time zone') || readsAsUtc(driver) ? 0 : undefined,
  floor: (sql, step) => `(floor((${sql}) / ${step}) * ${step})`,
  month: (seconds) =>
    `round(date_part('epoch', date_trunc('month', to_timestamp(${seconds}) AT TIME ZONE INTERVAL '0')) / ${AVERAGE_MONTH})`,
};
