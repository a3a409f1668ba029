import { spellingsOf, withExactJson, withSpellings } from '../../query/codecs/exact-date';
import { skippedTimeOf } from '../../query/codecs/wall-clock';
import { withQuickJson } from './quick-json';

interface DateColumn {
  readonly isKey: boolean;
  /** It holds the process's wall-clock time. */
  readonly isLocal?: boolean;
}

/** Settles how a timestamp from the database is answered: to the millisecond, or in full where that identifies it. */
export function loadedDate(date: Date, { isKey, isLocal }: DateColumn): Date {
  const { stored, wire } = spellingsOf(date) ?? {};
  const skipped = isLocal && stored !== undefined ? skippedTimeOf(date, stored) : undefined;
  if (skipped) withSpellings(date, { stored, wire: skipped });
  return isKey || skipped || wire ? withExactJson(date) : withQuickJson(date);
}
