// Between an instant and its text, by arithmetic. `Date`'s own methods take several times as long, and a
// page may hold thousands of timestamps.

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const [ZERO, DASH, COLON, DOT, T, Z] = [...'0-:.TZ'].map((character) => character.charCodeAt(0));

/** The days in 400 years, after which the calendar repeats. */
const CYCLE = 146_097;
/** From 1 March of the year 0 to 1970. A year that starts in March has its leap day last. */
const DAYS_TO_EPOCH = 719_468;

const [FIRST, LAST] = [Date.UTC(1000, 0), Date.UTC(10_000, 0) - 1];

export function twoDigitsAt(text: string, at: number): number {
  return (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
}

/**
 * Reads a valid text such as `2024-12-31 23:59:00.25`, of the years 1000 to 9999, as a time in UTC.
 * @param end Where a zone starts, if there is one.
 */
export function utcTimeOf(text: string, end = text.length): number {
  let milliseconds = 0;
  for (let at = 20; at < 23; at++)
    milliseconds = milliseconds * 10 + (at < end ? text.charCodeAt(at) - ZERO : 0);
  return Date.UTC(
    twoDigitsAt(text, 0) * 100 + twoDigitsAt(text, 2),
    twoDigitsAt(text, 5) - 1,
    twoDigitsAt(text, 8),
    twoDigitsAt(text, 11),
    twoDigitsAt(text, 14),
    twoDigitsAt(text, 17),
    milliseconds,
  );
}

/** Division of whole numbers that aren't negative. */
function over(number: number, divisor: number): number {
  return (number / divisor) | 0;
}

function digit(number: number, place: number): number {
  return ZERO + (over(number, place) % 10);
}

/** What `toISOString` gives for a time of the years 1000 to 9999, and nothing for any other. */
export function utcTextOf(time: number): string | undefined {
  if (!(time >= FIRST && time <= LAST)) return undefined;
  const days = Math.floor(time / DAY);
  const inCycle = (days + DAYS_TO_EPOCH) % CYCLE;
  const years = over(inCycle - over(inCycle, 1460) + over(inCycle, 36_524) - over(inCycle, CYCLE - 1), 365);
  const inYear = inCycle - (365 * years + over(years, 4) - over(years, 100));
  // From March on, every five months have 153 days.
  const months = over(5 * inYear + 2, 153);
  const day = inYear - over(153 * months + 2, 5) + 1;
  const month = ((months + 2) % 12) + 1;
  const year = 400 * over(days + DAYS_TO_EPOCH, CYCLE) + years + (month <= 2 ? 1 : 0);

  const inDay = time - days * DAY;
  const hour = over(inDay, HOUR);
  const minute = over(inDay, MINUTE) % 60;
  const second = over(inDay, SECOND) % 60;
  // One flat string: JSON would have to join the parts of a template first.
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH,
    digit(day, 10), digit(day, 1), T,
    digit(hour, 10), digit(hour, 1), COLON,
    digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), DOT,
    digit(inDay, 100), digit(inDay, 10), digit(inDay, 1), Z,
  );
}
