import { IsInt, IsNumber, IsNumberString, Matches, Max, Min } from 'class-validator';
import type { ValueTransformer } from 'typeorm';
import { AS_COLUMN, entityColumn, type EntityColumnOptions } from './column';

/** The options of a numeric column. */
export interface NumberColumnOptions extends EntityColumnOptions<number> {
  /** Refuses values below 0. Default: false. */
  unsigned?: boolean;
}

/** The options of `@FloatColumn()`. */
export interface FloatColumnOptions extends NumberColumnOptions {
  /** The digits of a decimal. Default: 15, the most that a JavaScript number keeps. */
  precision?: number;
  /** Those of them after the point. Default: 2. */
  scale?: number;
}

const BITS = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, integer: 32, bigint: 64 };

/** The column types that `@IntColumn()` takes. */
export type IntType = keyof typeof BITS;
/** The column types that `@FloatColumn()` takes. */
export type FloatType = 'float' | 'double' | 'double precision' | 'real' | 'decimal' | 'numeric';

/** Drivers give bigints and decimals as text. A number that would lose digits isn't stored, and stays text when read. */
const AS_NUMBER: ValueTransformer = {
  to(value: unknown) {
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
      throw new RangeError(`${value} is too large to be exact. Declare the property as a string.`);
    return value;
  },
  from: (stored: unknown) =>
    typeof stored === 'string' && Math.abs(Number(stored)) <= Number.MAX_SAFE_INTEGER
      ? Number(stored)
      : stored,
};

/** A whole number. A `bigint` is a JavaScript number too, unless its property is a `string`. */
export function IntColumn(type: IntType = 'int', options: NumberColumnOptions = {}): PropertyDecorator {
  const { unsigned = false } = options;
  return entityColumn(options, ({ designType }) => {
    const kind = { column: { type, unsigned }, options: ['unsigned'] };
    if (type === 'bigint' && designType === String)
      return { ...kind, api: { type: String }, rules: [Matches(unsigned ? /^\d+$/ : /^-?\d+$/, AS_COLUMN)] };

    const half = 2 ** (BITS[type] - 1);
    const minimum = unsigned ? 0 : Math.max(-half, Number.MIN_SAFE_INTEGER);
    const maximum = Math.min((unsigned ? 2 * half : half) - 1, Number.MAX_SAFE_INTEGER);
    // Only MySQL has these two sizes. Elsewhere the column is larger, and its own check too lenient.
    const range = type === 'tinyint' || type === 'mediumint' ? {} : AS_COLUMN;
    const rules = [IsInt(AS_COLUMN), Min(minimum, range), Max(maximum, range)];
    if (type !== 'bigint')
      return { ...kind, api: { type: 'integer', minimum: unsigned ? 0 : undefined }, rules };
    const schema = { type: 'integer', format: 'int64', minimum, maximum } as const;
    return {
      ...kind,
      column: { ...kind.column, transformer: AS_NUMBER },
      api: schema,
      schema: () => schema,
      rules,
    };
  });
}

/** A number with a fraction. A `decimal` is a JavaScript number too, unless its property is a `string`. */
export function FloatColumn(type: FloatType = 'double', options: FloatColumnOptions = {}): PropertyDecorator {
  const { unsigned = false, precision = 15, scale = 2 } = options;
  const isDecimal = type === 'decimal' || type === 'numeric';
  return entityColumn(options, ({ designType }) => {
    const column = { type, unsigned, ...(isDecimal ? { precision, scale } : {}) };
    const own = ['unsigned', ...(isDecimal ? ['precision', 'scale'] : [])];
    if (isDecimal && designType === String) {
      const rules = [IsNumberString({}, AS_COLUMN), unsigned && Matches(/^[^-]/, AS_COLUMN)];
      return { column, api: { type: String }, rules, options: own };
    }
    return {
      column: isDecimal ? { ...column, transformer: AS_NUMBER } : column,
      api: { type: Number, minimum: unsigned ? 0 : undefined },
      rules: [IsNumber({}, AS_COLUMN), unsigned && Min(0, AS_COLUMN)],
      options: own,
    };
  });
}
