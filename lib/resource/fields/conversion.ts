import type { Driver } from 'typeorm';
import { cached } from '../../core/memo';
import type { Codec, Kind } from '../../query/codecs/codec';
import { quoteLargeIntegers } from '../../query/codecs/json-text';
import type { DatabaseTraits } from '../model';
import { type ColumnMetadata, dataSourceOf } from '../typeorm';
import { columnCodec, isFlag } from './column-codec';
import type { Conversion, Convert } from './column-type';
import { propertyTypeOf } from './property-type';
import { transformOf } from './transformer/transform';
import { transformerCodec } from './transformer/transformer-codec';

/** No driver changes these, so they skip TypeORM's long chain of type checks. */
const UNCHANGED: readonly Kind[] = ['text', 'integer', 'bigint', 'decimal', 'float', 'uuid'];
const COLUMN_TYPES: Readonly<Record<string, unknown>> = { Number: 'double precision', Boolean, Date };

const unchanged: Convert = (value) => value;
const referencedColumns = new WeakMap<Driver, Set<ColumnMetadata | undefined>>();

function changed(column: ColumnMetadata, changes: Record<string, unknown>): ColumnMetadata {
  return Object.create(column, Object.getOwnPropertyDescriptors(changes)) as ColumnMetadata;
}

function isKeyColumn(column: ColumnMetadata, driver: Driver): boolean {
  const referenced = cached(referencedColumns, driver, () => {
    const all = dataSourceOf(column.entityMetadata).entityMetadatas.flatMap(({ columns }) => columns);
    return new Set(all.map((each) => each.referencedColumn));
  });
  return column.isPrimary || column.referencedColumn !== undefined || referenced.has(column);
}

function usualConversion(column: ColumnMetadata, codec: Codec, driver: Driver): Conversion {
  const bare = changed(column, { transformer: undefined });
  const toDatabase: Convert = (value) => driver.preparePersistentValue(value, bare);
  const from: Convert = (raw) => driver.prepareHydratedValue(raw, bare);

  // An expression's type may be wider than the declared one: `COUNT(*)` is a bigint, which comes as text.
  const isComputed = column.isVirtualProperty || column.entityMetadata.tableType === 'view';
  if (isComputed && (codec.kind === 'integer' || codec.kind === 'float')) {
    const asNumber: Convert = (raw) =>
      typeof raw === 'string' && Math.abs(Number(raw)) <= Number.MAX_SAFE_INTEGER ? Number(raw) : raw;
    return { codec, toDatabase: unchanged, fromDatabase: asNumber };
  }
  if (codec.kind === 'integer' && isFlag(column))
    return { codec, toDatabase: (value) => (typeof value === 'boolean' ? Number(value) : value) };
  // A Buffer, as on the other drivers: sql.js gives a bare Uint8Array.
  if (codec.kind === 'binary') {
    const asBuffer: Convert = (raw) =>
      raw instanceof Uint8Array && !Buffer.isBuffer(raw) ? Buffer.from(raw) : raw;
    return { codec, toDatabase, fromDatabase: asBuffer };
  }
  if (column.type === 'simple-json') {
    const parse: Convert = (raw) => from(typeof raw === 'string' ? quoteLargeIntegers(raw) : raw);
    return { codec, toDatabase, fromDatabase: parse };
  }
  // TypeORM takes an array of numbers or booleans for a single one.
  const isPlainArray = column.isArray && (column.type === Number || column.type === Boolean);
  return isPlainArray || UNCHANGED.includes(codec.kind)
    ? { codec, toDatabase: unchanged }
    : { codec, toDatabase, fromDatabase: from };
}

/** The conversion of what a column stores, before any transformer. */
function storedConversion(
  column: ColumnMetadata,
  driver: Driver,
  traits: DatabaseTraits,
  isKey: boolean,
): Conversion {
  const usual = usualConversion(column, columnCodec(column, driver, traits), driver);
  const item = column.isArray
    ? storedConversion(changed(column, { isArray: false }), driver, traits, isKey)
    : undefined;
  const type = driver.normalizeType(column);
  return traits.conversionOf?.({ column, type, driver, isKey, item }, usual) ?? usual;
}

/** `@ViewColumn()` records no type, so the property's own has to do. */
function withPropertyType(column: ColumnMetadata): ColumnMetadata {
  const type = COLUMN_TYPES[(propertyTypeOf(column) as { name?: string } | undefined)?.name ?? ''] ?? 'text';
  return changed(column, { type });
}

/** @param isNamedAsKey The options make it a key, as for a view. */
export function conversionOf(
  declared: ColumnMetadata,
  driver: Driver,
  traits: DatabaseTraits,
  isNamedAsKey = false,
): Conversion {
  const column = declared.type === undefined ? withPropertyType(declared) : declared;
  const stored = storedConversion(column, driver, traits, isNamedAsKey || isKeyColumn(declared, driver));
  if (!column.transformer) return stored;

  const transform = transformOf(column.transformer);
  const { codec, toDatabase, fromDatabase = unchanged, selectAs } = stored;
  return {
    codec: transformerCodec(column, codec, transform),
    toDatabase: (value) => toDatabase(transform.to(value)),
    fromDatabase: (raw) => transform.from(fromDatabase(raw)),
    selectAs,
  };
}
