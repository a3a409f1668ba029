import { timeCodecOf } from '../../../query/codecs/dates';
import { floatCodec, isExactAsNumber, withNonFinite } from '../../../query/codecs/numbers';
import { arrayCodec, literalCodec, mapItems, opaqueTextCodec } from '../../../query/codecs/structures';
import type { Conversion, Convert, StoredColumn } from '../../../resource/fields/column-type';
import { END_OF_DAY } from '../standard';
import { parseArray, textOfBoxes } from './array-text';
import { intervalConversion } from './interval';
import {
  circleConversion,
  cubeConversion,
  geoJsonCodec,
  hstoreCodec,
  parseCircle,
  pointConversion,
  vectorCodec,
} from './shapes';
import { dateConversion, timestampConversion } from './timestamps';

const TEXTS = /^(line|lseg|box|path|polygon|xml|tsquery|jsonpath)$/;

function arrayConversion({ column, type }: StoredColumn, item: Conversion, usual: Conversion): Conversion {
  const codec = arrayCodec(item.codec, { isNative: true });
  const toDatabase: Convert = (value) => {
    const items = mapItems(value, item.codec, item.toDatabase);
    return type === 'box' && Array.isArray(items) ? textOfBoxes(items) : items;
  };
  if (column.transformer) {
    // It is written for what TypeORM gives it and takes from it, which has numbers for decimals.
    const asNumber: Convert = (text) => (isExactAsNumber(String(text)) ? Number(text) : text);
    return type === 'numeric'
      ? { ...usual, codec, fromDatabase: (raw) => mapItems(raw, item.codec, asNumber) }
      : { ...usual, codec };
  }
  const { fromDatabase = (raw) => raw } = item;
  // `pg` leaves the arrays of types that it doesn't know as text.
  const parse = (text: string): unknown =>
    parseArray(text, type === 'circle' ? parseCircle : fromDatabase, type === 'box');
  return {
    codec,
    toDatabase,
    fromDatabase(raw) {
      if (typeof raw === 'string') return parse(raw);
      return item.fromDatabase ? mapItems(raw, item.codec, fromDatabase) : raw;
    },
  };
}

function byKind(stored: StoredColumn, usual: Conversion): Conversion {
  const { column } = stored;
  switch (usual.codec.kind) {
    case 'timestamp':
      return timestampConversion(stored, usual);
    case 'date':
      return dateConversion(usual);
    case 'time':
      return { ...usual, codec: timeCodecOf(END_OF_DAY) };
    case 'float': {
      const isSingle = column.type === 'float' && Number(column.precision) <= 24;
      const codec = withNonFinite(isSingle ? floatCodec({ single: true }) : usual.codec);
      return { ...usual, codec, toDatabase: (value) => (Object.is(value, -0) ? '-0' : value) };
    }
    case 'decimal':
      // Declared digits make it an amount, and a NaN would pass `CHECK (price > 0)` and spoil every sum.
      return column.precision ? usual : { ...usual, codec: withNonFinite(usual.codec) };
    default:
      return usual;
  }
}

export function conversionOf(stored: StoredColumn, usual: Conversion): Conversion {
  const { column, type, item } = stored;
  if (item) return arrayConversion(stored, item, usual);
  if (TEXTS.test(type)) return { ...usual, codec: opaqueTextCodec };
  switch (type) {
    case 'interval':
      return intervalConversion;
    case 'point':
      return pointConversion;
    case 'circle':
      return circleConversion;
    case 'cube':
      return column.transformer ? { ...usual, codec: cubeConversion.codec } : cubeConversion;
    case 'hstore':
      return { ...usual, codec: hstoreCodec(column.hstoreType === 'object') };
    case 'bit':
      return { ...usual, codec: literalCodec };
    case 'vector':
    case 'halfvec':
      return { ...usual, codec: vectorCodec };
    case 'geometry':
    case 'geography':
      return { ...usual, codec: geoJsonCodec, selectAs: (sql) => `ST_AsGeoJSON(${sql})::json` };
    default:
      return byKind(stored, usual);
  }
}
