import { finerDigitsOf, withFinerDigits } from './exact-date';

// A column without a zone holds what a clock showed, and drivers take that for the process's own time.

const MINUTE = 60_000;

/** How far the process's clocks are ahead of UTC, in milliseconds. `getTimezoneOffset` drops old zones' seconds. */
export function localOffsetAt(date: Date): number {
  const wall = new Date(0);
  wall.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  return (
    wall.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds()) - +date
  );
}

/** Such as `-05:00`, with seconds if it has any. */
export function textOfOffset(offset: number): string {
  const clock = new Date(Math.abs(offset)).toISOString().slice(11, offset % MINUTE === 0 ? 16 : 19);
  return (offset < 0 ? '-' : '+') + clock;
}

/** What a clock that far ahead of UTC shows, as ISO text without a zone. */
export function wallClockOf(date: Date, offset = localOffsetAt(date)): string {
  return withFinerDigits(new Date(+date + offset).toISOString().slice(0, -1), finerDigitsOf(date));
}

/**
 * For a time that the process's clocks skipped, and so read as a later one: the same instant with the
 * offset from before the change, which tells the two apart.
 * @param wall The text that `date` was read from, which starts like `2024-03-10 02:30`.
 */
export function skippedTimeOf(date: Date, wall: string): string | undefined {
  const isShown =
    date.getMinutes() === Number(wall.slice(14, 16)) &&
    date.getHours() === Number(wall.slice(11, 13)) &&
    date.getDate() === Number(wall.slice(8, 10));
  if (isShown) return undefined;
  const text = `${wall.slice(0, 10)}T${wall.slice(11, 19)}`;
  const second = +date - date.getMilliseconds();
  const offset = Date.parse(`${text}Z`) - second;
  if (Date.parse(text) !== second || offset % MINUTE !== 0) return undefined;
  return wallClockOf(date, offset) + textOfOffset(offset);
}
