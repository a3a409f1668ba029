import type { Driver } from 'typeorm';
import type { Codec, Kind } from '../../query/codecs/codec';
import { digitsOf, formatDigits } from '../../query/codecs/numbers';
import type { ColumnField, DatabaseTraits } from '../model';
import type { ColumnMetadata } from '../typeorm';
import { columnCodec } from './column-codec';
import { withQuickJson } from './quick-json';
import { propertyTypeOf, transformerCodec, transformOf } from './transformer-codec';

type Conversion = Pick<ColumnField, 'codec' | 'toDatabase' | 'fromDatabase'>;
type Convert = (value: unknown) => unknown;

/** No driver changes these, so they skip TypeORM's long chain of type checks. */
const UNCHANGED: readonly Kind[] = ['text', 'integer', 'bigint', 'decimal', 'float', 'uuid'];

function driverConversion(
  column: ColumnMetadata,
  codec: Codec,
  driver: Driver,
  traits: DatabaseTraits,
): Convert[] {
  const bare = Object.create(column, { transformer: { value: undefined } }) as ColumnMetadata;
  const to: Convert = (value) => driver.preparePersistentValue(value, bare);
  const from: Convert = (raw) => driver.prepareHydratedValue(raw, bare);

  // An expression's type may be wider than the declared one: `COUNT(*)` is a bigint, which comes as text.
  const isComputed = column.isVirtualProperty || column.entityMetadata.tableType === 'view';
  if (isComputed && (codec.kind === 'integer' || codec.kind === 'float')) {
    const asNumber: Convert = (raw) =>
      typeof raw === 'string' && Math.abs(Number(raw)) <= Number.MAX_SAFE_INTEGER ? Number(raw) : raw;
    return [(value) => value, asNumber];
  }
  if (codec.kind === 'timestamp')
    return [to, (raw) => (raw === null ? raw : withQuickJson(raw instanceof Date ? raw : from(raw)))];
  if (codec.kind === 'decimal' && traits.decimalDigits) {
    const asText: Convert = (raw) => {
      const digits = typeof raw === 'number' ? digitsOf(String(raw)) : undefined;
      return digits ? formatDigits(digits, column.scale) : raw;
    };
    return [(value) => value, asText];
  }
  // A Buffer, as on the other drivers: sql.js gives a bare Uint8Array.
  if (codec.kind === 'binary') {
    return [to, (raw) => (raw instanceof Uint8Array && !Buffer.isBuffer(raw) ? Buffer.from(raw) : raw)];
  }
  // TypeORM takes an array of numbers or booleans for a single one.
  const isPlainArray = column.isArray && (column.type === Number || column.type === Boolean);
  return isPlainArray || UNCHANGED.includes(codec.kind) ? [(value) => value] : [to, from];
}

const COLUMN_TYPES: Readonly<Record<string, unknown>> = { Number: 'double precision', Boolean, Date };

/** `@ViewColumn()` records no type, so the property's own has to do. */
function withPropertyType(column: ColumnMetadata): ColumnMetadata {
  const type = COLUMN_TYPES[(propertyTypeOf(column) as { name?: string } | undefined)?.name ?? ''] ?? 'text';
  return Object.create(column, { type: { value: type } }) as ColumnMetadata;
}

/** How a column's values get between client, entity and driver. */
export function conversionOf(declared: ColumnMetadata, driver: Driver, traits: DatabaseTraits): Conversion {
  const column = declared.type === undefined ? withPropertyType(declared) : declared;
  const codec = columnCodec(column, driver, traits);
  const [to, from] = driverConversion(column, codec, driver, traits) as [Convert, Convert?];
  if (!column.transformer) return { codec, toDatabase: to, fromDatabase: from };

  const transform = transformOf(column.transformer);
  return {
    codec: transformerCodec(column, codec, transform),
    toDatabase: (value) => to(transform.to(value)),
    fromDatabase: (raw) => transform.from(from ? from(raw) : raw),
  };
}
