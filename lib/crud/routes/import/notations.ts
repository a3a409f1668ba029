/** The ways to write one kind of value, of which a column follows one. */
export interface Notation<Style extends string = string> {
  readonly styles: readonly Style[];
  /** The value as the API spells it. Nothing if the text isn't one in this style. */
  read(text: string, style: Style): string | undefined;
}

function numberPattern(decimal: string, group: string): RegExp {
  // Groups of three, or India's groups of two before the last.
  const grouped = String.raw`[1-9]\d{0,2}([${group}'’ \u00A0\u2009\u202F])(?:(?:\d{3}\3)*|(?:\d{2}\3)*)\d{3}`;
  return new RegExp(String.raw`^([+\-−]?)(${grouped}|\d*)(?:[${decimal}](\d+))?(e[+-]?\d+)?$`, 'i');
}

const NUMBER_PATTERNS = { point: numberPattern('.', ','), comma: numberPattern(',', '.') };
const LONGEST_NUMBER = 2000;

/** Its styles are named after the decimal separator. */
export const NUMBERS: Notation<'point' | 'comma'> = {
  styles: ['point', 'comma'],
  read(text, style) {
    const match = text.length <= LONGEST_NUMBER ? NUMBER_PATTERNS[style].exec(text) : null;
    const [, sign, whole, group, fraction = '', exponent = ''] = match ?? [];
    if ((!whole && !fraction) || (group && exponent)) return undefined;
    const digits = whole.replace(/\D/g, '') || '0';
    return `${sign && sign !== '+' ? '-' : ''}${digits}${fraction && '.'}${fraction}${exponent}`;
  },
};

const MONTHS = 'january february march april may june july august september october november december';
const YEAR_FIRST = /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)/;
const YEAR_LAST = /^(?<first>\d\d?)([-/.]) ?(?<second>\d\d?)\2 ?(?<year>\d{4})/;
const DAY_AND_NAME = /^(?<day>\d\d?)\.?[ -](?<month>[a-z]{3,9})\.?,?[ -](?<year>\d{4})/i;
const NAME_AND_DAY = /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})/i;
const CLOCK = /^(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(?:\s?([ap])m)?(?: ?(Z|UTC|[+-]\d\d(?::?\d\d)?))?$/i;

function twoDigits(value: number): string {
  return String(value).padStart(2, '0');
}

/** `9:05 PM` as `21:05`. */
export function readClock(text: string): string | undefined {
  const [, hours, rest, half, zone = ''] = CLOCK.exec(text) ?? [];
  if (!hours || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  return twoDigits(hour) + rest.replace(',', '.') + zone.replace(/UTC/i, 'Z');
}

function monthOf(text: string): number {
  return Number(text) || 1 + MONTHS.split(' ').findIndex((name) => name.startsWith(text.toLowerCase()));
}

/** Days, with or without a time. Its styles are the order of day, month and year. */
export const DATES: Notation<'dmy' | 'mdy'> = {
  styles: ['dmy', 'mdy'],
  read(text, style) {
    const match =
      YEAR_FIRST.exec(text) ?? YEAR_LAST.exec(text) ?? DAY_AND_NAME.exec(text) ?? NAME_AND_DAY.exec(text);
    if (!match?.groups) return undefined;
    const { year, first, second } = match.groups;
    const day = Number(match.groups.day ?? (style === 'dmy' ? first : second));
    const month = monthOf(match.groups.month ?? (style === 'dmy' ? second : first));
    if (month < 1 || month > 12 || day < 1 || day > 31) return undefined;
    const date = `${year}-${twoDigits(month)}-${twoDigits(day)}`;
    const rest = text.slice(match[0].length);
    if (rest === '') return date;
    const clock = readClock(/^(?:T|,? +)(.*)/i.exec(rest)?.[1] ?? '');
    return clock && `${date}T${clock}`;
  },
};

/** No country that writes dates with dots puts the month first. */
export function isDotted(text: string): boolean {
  return /^\d\d?\./.test(text);
}

/** The distinct values that a text may stand for. */
export function readingsOf(notation: Notation, text: string, styles = notation.styles): string[] {
  return [...new Set(styles.flatMap((style) => notation.read(text, style) ?? []))];
}

/** The styles that some of a column's texts can only be in: `31/01/2024` is day first. */
export function provenStyles(notation: Notation, texts: readonly string[]): string[] {
  const proven = texts.flatMap((text) => {
    const fitting = notation.styles.filter((style) => notation.read(text, style) !== undefined);
    return fitting.length === 1 ? fitting : [];
  });
  return [...new Set(proven)];
}
