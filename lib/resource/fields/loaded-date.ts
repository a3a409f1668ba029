import { spellingsOf, withExactJson, withSpellings } from '../../query/codecs/exact-date';
import { skippedTimeOf } from '../../query/codecs/wall-clock';
import { quickTextOf, withQuickJson } from './quick-json';

interface DateColumn {
  readonly isKey: boolean;
  /** It holds the process's wall-clock time. */
  readonly isLocal?: boolean;
}

/** Whether a timestamp is answered in full, as that identifies it, rather than to the millisecond. */
function isAnsweredInFull(date: Date, { isKey, isLocal }: DateColumn): boolean {
  const { stored, wire } = spellingsOf(date) ?? {};
  const skipped = isLocal && stored !== undefined ? skippedTimeOf(date, stored) : undefined;
  if (skipped) withSpellings(date, { stored, wire: skipped });
  return Boolean(isKey || skipped || wire);
}

/** A timestamp from the database, as an entity holds it. */
export function loadedDate(date: Date, column: DateColumn): Date {
  return isAnsweredInFull(date, column) ? withExactJson(date) : withQuickJson(date);
}

/** The same for a row that only becomes JSON. */
export function answeredDate(date: Date, column: DateColumn): Date | string {
  return isAnsweredInFull(date, column) ? withExactJson(date) : (quickTextOf(date) ?? date);
}
