import { type Codec, Invalid } from './codec';

const INTEGER = /^[+-]?\d{1,40}$/;
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const LARGEST_SINGLE = 3.4028235e38;

export function integerCodec(min: number, max: number): Codec {
  const inRange = (value: number): unknown =>
    value < min || value > max
      ? new Invalid('out_of_range', { min: String(min), max: String(max) })
      : value + 0;
  return {
    kind: 'integer',
    schema: { type: 'integer', minimum: min, maximum: max },
    fromText: (text) => (INTEGER.test(text) ? inRange(Number(text)) : new Invalid('invalid_value.integer')),
    fromJson: (value) =>
      Number.isInteger(value) ? inRange(value as number) : new Invalid('invalid_value.integer'),
  };
}

/** An integer column that stands for a flag takes `true` and `false` too. */
export function orBoolean(integer: Codec): Codec {
  return {
    ...integer,
    fromText: (text) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : integer.fromText(text)),
    fromJson: (value) => (typeof value === 'boolean' ? value : integer.fromJson(value)),
  };
}

/** Held and sent as text: a JSON number loses digits above 2^53. */
export function bigintCodec(unsigned: boolean): Codec {
  const [min, max] = unsigned ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  function fromText(text: string): unknown {
    if (!INTEGER.test(text)) return new Invalid('invalid_value.integer');
    const value = BigInt(text);
    return value < min || value > max
      ? new Invalid('out_of_range', { min: `${min}`, max: `${max}` })
      : `${value}`;
  }
  return {
    kind: 'bigint',
    schema: { type: 'string', pattern: '^-?\\d+$', example: '1' },
    fromText,
    fromJson(value) {
      if (typeof value === 'string') return fromText(value);
      if (!Number.isInteger(value)) return new Invalid('invalid_value.integer');
      return Number.isSafeInteger(value) ? fromText(String(value)) : new Invalid('invalid_value.inexact');
    },
  };
}

interface Digits {
  readonly negative: boolean;
  /** Without leading zeros. */
  readonly whole: string;
  /** Without trailing zeros. */
  readonly fraction: string;
}

/** The exact digits of a number in any notation. */
export function digitsOf(text: string): Digits | undefined {
  const match = text.length <= 2000 ? NUMBER.exec(text) : null;
  if (!match) return undefined;
  const [, sign, before, after = '', exponent = '0'] = match;
  const point = before.length + Number(exponent);
  const all = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  const whole = all.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = all.slice(Math.max(0, point)).replace(/0+$/, '');
  return { negative: sign === '-' && whole + fraction !== '', whole, fraction };
}

export function formatDigits({ negative, whole, fraction }: Digits, scale = 0): string {
  const decimals = fraction.padEnd(scale, '0');
  return `${negative ? '-' : ''}${whole || '0'}${decimals && '.'}${decimals}`;
}

export function addDigits(a: Digits, b: Digits): Digits {
  const scale = Math.max(a.fraction.length, b.fraction.length);
  const scaled = ({ negative, whole, fraction }: Digits): bigint =>
    BigInt(`${negative ? '-' : ''}0${whole}${fraction.padEnd(scale, '0')}`);
  const sum = scaled(a) + scaled(b);
  const all = String(sum < 0n ? -sum : sum).padStart(scale, '0');
  const point = all.length - scale;
  const [whole, fraction] = [all.slice(0, point).replace(/^0+/, ''), all.slice(point).replace(/0+$/, '')];
  return { negative: sum < 0n, whole, fraction };
}

/** Whether a JavaScript number prints the same digits. */
export function isExactAsNumber(text: string): boolean {
  const [given, held] = [digitsOf(text), digitsOf(String(Number(text)))];
  return given !== undefined && held !== undefined && formatDigits(given) === formatDigits(held);
}

export interface DecimalType {
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
  /** How many digits always survive, where the database keeps decimals as doubles or 64-bit integers. */
  readonly significantDigits?: number;
}

function excessIn(
  digits: Digits,
  { precision, scale = 0, significantDigits }: DecimalType,
): Invalid | undefined {
  const { whole, fraction } = digits;
  if (precision !== undefined) {
    // A scale may be negative, or larger than the precision.
    const most = { whole: Math.max(0, precision - scale), scale: Math.max(0, scale) };
    const isRounded = fraction.length > most.scale || (scale < 0 && /[1-9]/.test(whole.slice(scale)));
    if (whole.length > most.whole || isRounded) return new Invalid('too_many_digits', most);
  }
  if (!significantDigits || (whole + fraction).replace(/^0+/, '').length <= significantDigits)
    return undefined;
  const survives = (fraction === '' && BigInt(whole) < 2n ** 63n) || isExactAsNumber(formatDigits(digits));
  return survives ? undefined : new Invalid('too_many_digits.total', { max: significantDigits });
}

/** Held and sent as text. A value that the column would round is refused. */
export function decimalCodec(type: DecimalType): Codec {
  const places = type.scale ?? (type.precision === undefined ? undefined : 0);
  return {
    kind: 'decimal',
    schema: { type: 'string', format: 'decimal', example: formatDigits(digitsOf('0') as Digits, places) },
    fromText(text) {
      const digits = digitsOf(text);
      return digits ? formatDigits(digits) : new Invalid('invalid_value.number');
    },
    fromJson(value) {
      const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
      const digits = digitsOf(text);
      if (!digits) return new Invalid('invalid_value.number');
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        return new Invalid('invalid_value.inexact');
      }
      if (type.unsigned && digits.negative) return new Invalid('out_of_range.min', { min: 0 });
      // A column without a scale remembers that 1.50 has two places.
      const written = type.significantDigits ? 0 : /\.(\d+)$/.exec(text)?.[1].length;
      return excessIn(digits, type) ?? formatDigits(digits, places ?? written);
    },
  };
}

export function floatCodec({ single = false, unsigned = false } = {}): Codec {
  const max = single ? LARGEST_SINGLE : Number.MAX_VALUE;
  const min = unsigned ? 0 : -max;
  function fromJson(value: unknown): unknown {
    if (typeof value !== 'number' || Number.isNaN(value)) return new Invalid('invalid_value.number');
    if (value < min || value > max)
      return new Invalid('out_of_range', { min: String(min), max: String(max) });
    return single && Math.fround(value) === 0 ? Math.fround(value) : value;
  }
  return {
    kind: 'float',
    schema: { type: 'number', format: single ? 'float' : 'double', ...(unsigned ? { minimum: 0 } : {}) },
    fromText: (text) => fromJson(NUMBER.test(text) ? Number(text) : NaN),
    fromJson,
  };
}

/** JSON has no `NaN` and no infinities, so they are written as those words. */
export function numberToJson(value: unknown): unknown {
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

/** Adds the values, of `NaN`, `Infinity` and `-Infinity`, that a column can hold. */
export function withNonFinite(
  codec: Codec,
  words: readonly string[] = ['NaN', 'Infinity', '-Infinity'],
): Codec {
  const isFloat = codec.kind === 'float';
  const named = (value: unknown): unknown =>
    words.includes(value as string) ? (isFloat ? Number(value) : value) : undefined;
  return {
    ...codec,
    fromText: (text) => named(text) ?? codec.fromText(text),
    fromJson: (value) => named(value) ?? codec.fromJson(value),
    ...(isFloat ? { toJson: numberToJson } : {}),
  };
}
