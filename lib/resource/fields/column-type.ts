import type { Driver } from 'typeorm';
import type { Codec } from '../../query/codecs/codec';
import type { ColumnMetadata } from '../typeorm';

export type Convert = (value: unknown) => unknown;

/** How a column's values get between client, entity and driver. */
export interface Conversion {
  readonly codec: Codec;
  readonly toDatabase: Convert;
  /** Absent where the driver's value is already the entity's. */
  readonly fromDatabase?: Convert;
  /** Gives a value with the same JSON as `fromDatabase`'s, where that is quicker. */
  readonly jsonFromDatabase?: Convert;
  /** What to select for the column, where the driver's own reading would lose something. */
  readonly selectAs?: (sql: string) => string;
}

/** A column, as a dialect is asked about it. */
export interface StoredColumn {
  readonly column: ColumnMetadata;
  /** The driver's own name for its type. */
  readonly type: string;
  readonly driver: Driver;
  /** It identifies rows or refers to them, so its values are answered in full. */
  readonly isKey: boolean;
  /** Of an array: the conversion of one item. */
  readonly item?: Conversion;
}

export interface ColumnTypes {
  /**
   * Where the database's values, before any transformer, go beyond those that all databases share.
   * @param usual The conversion for those, which gives what TypeORM does.
   */
  conversionOf?(stored: StoredColumn, usual: Conversion): Conversion;
}
