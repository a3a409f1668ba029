import { type Codec, Invalid } from './codec';

const INTEGER = /^[+-]?\d{1,40}$/;
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const SMALLEST_SINGLE = 1.1754944e-38;
const LARGEST_SINGLE = 3.4028234e38;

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

interface DecimalType {
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
  /** How many digits survive, where the database keeps decimals as doubles. */
  readonly significantDigits?: number;
}

/** Held and sent as text. A value that the column would round is refused. */
export function decimalCodec({ precision, scale, unsigned, significantDigits }: DecimalType): Codec {
  const places = scale ?? (precision === undefined ? undefined : 0);
  return {
    kind: 'decimal',
    schema: { type: 'string', format: 'decimal', example: formatDigits(digitsOf('0') as Digits, places) },
    fromText(text) {
      const digits = digitsOf(text);
      return digits ? formatDigits(digits) : new Invalid('invalid_value.number');
    },
    fromJson(value) {
      const digits =
        typeof value === 'string' || typeof value === 'number' ? digitsOf(String(value)) : undefined;
      if (!digits) return new Invalid('invalid_value.number');
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        return new Invalid('invalid_value.inexact');
      }
      if (unsigned && digits.negative) return new Invalid('out_of_range.min', { min: 0 });
      if (precision !== undefined && places !== undefined) {
        const whole = precision - places;
        if (digits.whole.length > whole || digits.fraction.length > places) {
          return new Invalid('too_many_digits', { whole, scale: places });
        }
      }
      if (
        significantDigits &&
        (digits.whole + digits.fraction).replace(/^0+/, '').length > significantDigits
      ) {
        return new Invalid('too_many_digits.total', { max: significantDigits });
      }
      return formatDigits(digits, places);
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
    return single && Math.abs(value) < SMALLEST_SINGLE ? 0 : value;
  }
  return {
    kind: 'float',
    schema: { type: 'number', format: single ? 'float' : 'double', ...(unsigned ? { minimum: 0 } : {}) },
    fromText: (text) => fromJson(NUMBER.test(text) ? Number(text) : NaN),
    fromJson,
  };
}
