import type { Codec } from '../../../query/codecs/codec';
import { timeCodecOf } from '../../../query/codecs/dates';
import { quoteLargeIntegers } from '../../../query/codecs/json-text';
import { bigintCodec, digitsOf, formatDigits, withNonFinite } from '../../../query/codecs/numbers';
import type { Conversion, Convert, StoredColumn } from '../../../resource/fields/column-type';
import { END_OF_DAY } from '../standard';
import { timestampConversion } from './timestamps';

const SAFE = Number.MAX_SAFE_INTEGER;
const anyInteger = bigintCodec(false);

/** Any column can hold an integer of 64 bits, which the drivers would round. */
export function largeAsText(sql: string): string {
  const isLarge = `typeof(${sql}) = 'integer' AND ${sql} NOT BETWEEN -${SAFE} AND ${SAFE}`;
  return `(CASE WHEN ${isLarge} THEN CAST(${sql} AS TEXT) ELSE ${sql} END)`;
}

/** A key that another program made is found and linked to whatever its size. */
function takingAnyInteger(codec: Codec): Codec {
  function orLarge(read: unknown, large: unknown): unknown {
    if (typeof large !== 'string' || Math.abs(Number(large)) < 2 ** 31) return read;
    return Number.isSafeInteger(Number(large)) ? Number(large) : large;
  }
  return {
    ...codec,
    fromText: (text) => orLarge(codec.fromText(text), anyInteger.fromText(text)),
    fromJson: (value) => orLarge(codec.fromJson(value), anyInteger.fromJson(value)),
  };
}

function decimalText(scale: number | undefined): Convert {
  return (raw) => {
    const digits = raw === null ? undefined : digitsOf(String(raw));
    return digits ? formatDigits(digits, scale) : typeof raw === 'number' ? String(raw) : raw;
  };
}

export function conversionOf(stored: StoredColumn, usual: Conversion): Conversion {
  const { column, isKey } = stored;
  const { codec } = usual;
  // An expression would be worked out once for each time that it is named.
  const selectAs = column.isVirtualProperty ? undefined : largeAsText;
  switch (codec.kind) {
    case 'timestamp':
      return timestampConversion(stored, usual);
    case 'time':
      return { ...usual, codec: timeCodecOf(END_OF_DAY) };
    case 'integer':
      return {
        ...usual,
        codec:
          isKey && !column.isGenerated && codec.schema.maximum === 2 ** 31 - 1
            ? takingAnyInteger(codec)
            : codec,
        selectAs,
      };
    case 'bigint':
      return { ...usual, selectAs: (sql) => `CAST(${sql} AS TEXT)` };
    case 'decimal':
      return { ...usual, fromDatabase: decimalText(column.scale), selectAs };
    case 'float':
      return { ...usual, codec: withNonFinite(codec, ['Infinity', '-Infinity']) };
    case 'json':
      return {
        ...usual,
        fromDatabase: (raw) => usual.fromDatabase?.(typeof raw === 'string' ? quoteLargeIntegers(raw) : raw),
        // TypeORM 1 stores `jsonb` in SQLite's binary form.
        selectAs: column.type === 'jsonb' ? (sql) => `json(${sql})` : selectAs,
      };
    default:
      return usual;
  }
}
