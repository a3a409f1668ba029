import type { Row } from '../dialect';
import type { ConnectionConfig, ResultColumn } from './connection';

// The rows of a prepared statement come in the binary protocol, and mysql2 reads some of them otherwise
// than the text protocol's, which TypeORM uses. A row must not depend on how it was asked for.

const [BIGINT, ZEROFILL] = [8, 64];
/** Integers, NULL, BIT, JSON, DECIMAL, ENUM, SET, and all text and bytes. Not FLOAT, DOUBLE or TIME. */
const READ_ALIKE = new Set([1, 2, 3, 6, 8, 9, 13, 15, 16, 245, 246, 247, 248, 249, 250, 251, 252, 253, 254]);
const DATE_TYPES: Readonly<Record<number, string>> = { 7: 'TIMESTAMP', 10: 'DATE', 12: 'DATETIME' };
/** What mysql2 makes of zero dates and of early years depends on its version. */
const ORDINARY_DATE = /^([1-9]\d{3}-(?!00)\d\d-(?!00)\d\d)(?: (\d\d:\d\d:\d\d)(?:\.(\d+))?)?$/;

/** An application's `typeCast` is written for the text protocol. */
export function canReadBinary({ typeCast, supportBigNumbers, bigNumberStrings }: ConnectionConfig): boolean {
  return typeCast === true && supportBigNumbers && bigNumberStrings;
}

export function isReadAlike({ columnType, flags }: ResultColumn): boolean {
  if (columnType === BIGINT) return (flags & ZEROFILL) === 0;
  return READ_ALIKE.has(columnType) || columnType in DATE_TYPES;
}

function dateOf(
  text: unknown,
  { columnType, decimals }: ResultColumn,
  { dateStrings, timezone }: ConnectionConfig,
): string | Date | undefined {
  const [, day, time = '00:00:00', fraction = ''] = ORDINARY_DATE.exec(String(text)) ?? [];
  if (day === undefined) return undefined;
  const type = DATE_TYPES[columnType];
  const digits = decimals > 0 ? `.${fraction.padEnd(Math.min(decimals, 6), '0')}` : '';
  if (typeof dateStrings === 'object' ? dateStrings.includes(type) : dateStrings)
    return type === 'DATE' ? day : `${day} ${time}${digits}`;
  return new Date(`${day}T${time}${digits}${timezone === 'local' ? '' : timezone}`);
}

/** Makes dates that were read as text what the options ask for. False if that can't be told for one. */
export function readDates(
  rows: readonly Row[],
  columns: readonly ResultColumn[],
  config: ConnectionConfig,
): boolean {
  for (const [index, column] of columns.entries()) {
    if (!(column.columnType in DATE_TYPES)) continue;
    for (const row of rows as unknown[][]) {
      if (row[index] === null) continue;
      row[index] = dateOf(row[index], column, config);
      if (row[index] === undefined) return false;
    }
  }
  return true;
}
