import { isDate } from 'node:util/types';
import { withSpellings } from '../../../query/codecs/exact-date';
import { quoteLargeIntegers } from '../../../query/codecs/json-text';
import { twoDigitsAt, utcTimeOf } from '../../../query/codecs/utc-text';
import { parseArray } from './array-text';
import { inDefaultStyle } from './interval';

type Parser = (text: string) => unknown;

export interface TypeParsers {
  getTypeParser(type: number, format?: string): Parser;
}

const [JSON_TEXT, DATE, TIMESTAMP, TIMESTAMPTZ, INTERVAL, NUMERIC, JSONB] = [
  114, 1082, 1114, 1184, 1186, 1700, 3802,
];

const [HOUR, DAY] = [3_600_000, 86_400_000];

/** The arrays whose items `pg` would spoil, with the type of those. */
const ITEM_TYPES = new Map([
  [199, JSON_TEXT],
  [1115, TIMESTAMP],
  [1182, DATE],
  [1185, TIMESTAMPTZ],
  [1187, INTERVAL],
  [1231, NUMERIC],
  [3807, JSONB],
]);

/** A year of four digits and an offset of whole hours; not `infinity`, and nothing BC. */
function isOrdinary(text: string): boolean {
  const sign = text[text.length - 3];
  return (sign === '+' || sign === '-') && text[4] === '-' && text[0] !== '0';
}

function parseOrdinary(stored: string): Date {
  const zoneAt = stored.length - 3;
  const offset = twoDigitsAt(stored, zoneAt + 1) * (stored[zoneAt] === '-' ? -HOUR : HOUR);
  return withSpellings(new Date(utcTimeOf(stored, zoneAt) - offset), { stored });
}

function keepingText(value: unknown, stored: string): unknown {
  if (!isDate(value)) return value;
  // `pg` works out early years as if they were in the 1900s, and 1900 had no leap day.
  const isDayLate = stored.startsWith('0001-02-29');
  return withSpellings(new Date(+value - (isDayLate ? DAY : 0)), { stored });
}

/** A parser of another name than these is the application's, and has the say. */
function improved(type: number, parser: Parser): Parser {
  if (type === TIMESTAMPTZ && parser.name === 'parseDate')
    return (text) => (isOrdinary(text) ? parseOrdinary(text) : keepingText(parser(text), text));
  if (type === TIMESTAMPTZ || type === TIMESTAMP || type === DATE)
    return (text) => keepingText(parser(text), text);
  if (type === INTERVAL && parser.name === 'PostgresInterval') return (text) => parser(inDefaultStyle(text));
  if ((type === JSONB || type === JSON_TEXT) && parser.name === 'bound parse')
    return (text) => parser(quoteLargeIntegers(text));
  return parser;
}

/** A client's parsers, made to keep what they would drop. */
export function withExactValues(client: TypeParsers): TypeParsers {
  return {
    getTypeParser(type, format) {
      const itemType = ITEM_TYPES.get(type);
      const parser = improved(itemType ?? type, client.getTypeParser(itemType ?? type, format));
      return itemType === undefined ? parser : (text) => parseArray(text, parser);
    },
  };
}
