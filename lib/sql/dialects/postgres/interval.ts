import { type Codec, Invalid } from '../../../query/codecs/codec';
import { storableText } from '../../../query/codecs/text';
import type { Conversion } from '../../../resource/fields/column-type';

const UNITS = ['years', 'months', 'days', 'hours', 'minutes', 'seconds', 'milliseconds'];

const ISO = /^P(?:(.*)Y)?(?:([^T]*)M)?(?:(.*)D)?(?:T(?:(.*)H)?(?:(.*)M)?(?:(.*)S)?)?$/;
const VERBOSE =
  /^@(?: (\S+) years?)?(?: (\S+) mons?)?(?: (\S+) days?)?(?: (\S+) hours?)?(?: (\S+) mins?)?(?: (\S+) secs?)?( ago)?$/;
const STANDARD = /^(?:([+-]?)(\d+)-(\d+) ?)?(?:(?:([+-]?\d+) )?([+-]?)(\d+):(\d+):([\d.]+))?$/;

/** Years, months, days, hours, minutes and seconds, from any `IntervalStyle` but the default. */
function partsOf(text: string): number[] | undefined {
  const named = ISO.exec(text) ?? VERBOSE.exec(text);
  if (named) return named.slice(1, 7).map((part = '0') => Number(part) * (named[7] ? -1 : 1));
  const match = STANDARD.exec(text);
  if (!match) return undefined;
  const [, sign, years = '0', months = '0', days = '0', own, ...clock] = match;
  // One leading minus holds for all that follows it.
  const clockSign = own || (days.startsWith('-') ? '-' : '');
  const time = clock.map((part = '0') => clockSign + part);
  return [(sign ?? '') + years, (sign ?? '') + months, days, ...time].map(Number);
}

/** `pg` reads the default style only, and takes an interval in any other for an empty one. */
export function inDefaultStyle(text: string): string {
  const parts = partsOf(text);
  if (!parts) return text;
  const [years, months, days, ...time] = parts;
  const [hours, minutes, seconds] = time.map(Math.abs);
  const clock = `${hours}:${String(minutes).padStart(2, '0')}:${seconds.toFixed(6).padStart(9, '0')}`;
  return `${years} years ${months} mons ${days} days ${time.some((part) => part < 0) ? '-' : ''}${clock}`;
}

function isParts(value: unknown): value is Record<string, number> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.entries(value).every(
    ([unit, count]) => UNITS.includes(unit) && Math.abs(count as number) < 1e15 && typeof count === 'number',
  );
}

/** Each part has its sign, or the style `sql_standard` would let the first one's hold for all. */
function textOf(parts: Record<string, number>): string {
  const counts = UNITS.map((unit) => parts[unit] ?? 0);
  return counts
    .map((count, at) => `${count < 0 ? '' : '+'}${Number(count.toFixed(6))} ${UNITS[at]}`)
    .join(' ');
}

const codec: Codec = {
  kind: 'opaque',
  schema: {
    type: 'object',
    properties: Object.fromEntries(UNITS.map((unit) => [unit, { type: 'number' }])),
    example: { days: 1, hours: 12 },
  },
  fromText: storableText,
  fromJson(value) {
    if (typeof value === 'string') return storableText(value);
    return typeof value === 'number' || isParts(value) ? value : new Invalid('invalid_value');
  },
};

/** Answered in parts, as `pg` gives it, and also sent as text or as a number of seconds. */
export const intervalConversion: Conversion = {
  codec,
  // An instance of another library's class, without fields of its own, writes itself.
  toDatabase: (value) => (isParts(value) && !('toJSON' in value) ? textOf(value) : value),
};
