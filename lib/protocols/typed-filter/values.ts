import { splitList } from '../default/filter';
import type { IsExact } from './exact';

const WITHOUT_OFFSET = /^\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+$/i;
const MINUTE = 60_000;

export function itemsOf(list: string, isExact: IsExact): string[] {
  const [plain, unquoted] = [list.split(','), splitList(list)];
  const agree = plain.length === unquoted.length && plain.every((item, at) => item === unquoted[at]);
  return agree || isExact('quotes') ? plain : unquoted;
}

/** `2012` and `2012-05` stand for their first day. */
export function wholeDate(text: string): string {
  return /^\d{4}(-\d\d)?$/.test(text) ? `${text}-01-01`.slice(0, 10) : text;
}

/** A time with the server's offset, if it has none and that is wanted. The day stays, for a column that holds days. */
export function zoned(text: string, isExact: IsExact): string {
  if (!WITHOUT_OFFSET.test(text)) return text;
  const iso = text.replace(/[t ]/, 'T');
  const ahead = Math.round((Date.parse(`${iso}Z`) - Date.parse(iso)) / MINUTE);
  if (!ahead || !isExact('zone')) return text;
  const clock = new Date(Math.abs(ahead) * MINUTE).toISOString().slice(11, 16);
  return `${text}${ahead < 0 ? '-' : '+'}${clock}`;
}
