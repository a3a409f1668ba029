import type { ColumnField, Resource } from '../../resource/model';
import type { Holder } from '../compile/shape';
import type { Statement } from '../compile/statement';
import { valueAt, type Writer } from '../compile/writer';
import { type Cell, Columns } from '../read/layout';
import type { Database } from '../run/database';

/** A row's values for the driver, by the position of the insertable columns. `undefined` takes the default. */
export type Values = readonly unknown[];

interface InsertPlan {
  readonly statement: Statement;
  readonly returned: readonly Cell[];
}

/** MariaDB has RETURNING, though only for an INSERT, and MySQL hasn't. TypeORM has asked the server. */
export function canReturn({ dialect, dataSource }: Database): boolean {
  return dialect.syntax.hasReturning || dataSource.driver.isReturningSqlSupported('insert');
}

function names(writer: Writer, fields: readonly ColumnField[]): string {
  return `(${fields.map(({ column }) => writer.quote(column.databaseName)).join(', ')})`;
}

/** @param holder Has an array for each of the fields. */
export function fromArrays(
  writer: Writer,
  fields: readonly ColumnField[],
  itemTypes: readonly (string | undefined)[],
  holder: Holder,
): string {
  const arrays = itemTypes.map((type, index) => `${writer.parameter(holder, valueAt(index))}::${type}[]`);
  return `${names(writer, fields)} SELECT * FROM unnest(${arrays.join(', ')})`;
}

/** One plan for any number of rows. @param holder Has the rows' values for these fields, one row after another. */
export function fromTuples(writer: Writer, fields: readonly ColumnField[], holder: Holder): string {
  const cells = fields.map((field) => writer.syntax.write(field, '?'));
  return `${names(writer, fields)} VALUES ${writer.tuples(holder, cells)}`;
}

/**
 * @param given The positions of the fields for which any row has a value.
 * @param holder Has the rows, one after another.
 */
export function fromValues(
  writer: Writer,
  fields: readonly ColumnField[],
  given: readonly number[],
  rows: readonly Values[],
  holder: Holder,
): string {
  if (given.length === 0 && rows.length === 1) return writer.syntax.defaultRow;
  const listed = given.length > 0 ? given : [0];
  const tuples = rows.map((row, index) => {
    const value = (at: number): string =>
      row[at] === undefined
        ? 'DEFAULT'
        : writer.syntax.write(fields[at], writer.parameter(holder, valueAt(index * row.length + at)));
    return `(${listed.map(value).join(', ')})`;
  });
  const columns = listed.map((at) => fields[at]);
  return `${names(writer, columns)} VALUES ${tuples.join(', ')}`;
}

export function planInsert(
  writer: Writer,
  { metadata, loadedFields, key }: Resource,
  rows: string,
  returns: boolean,
): InsertPlan {
  const columns = new Columns(writer);
  const stored = returns ? [...new Set([...loadedFields, ...key])].filter((field) => !field.virtual) : [];
  const returned = stored.map((field) => columns.cell(field, writer.quote(field.column.databaseName)));
  const returning = stored.length > 0 ? ` RETURNING ${columns.sql}` : '';
  return { statement: writer.finish(`INSERT INTO ${writer.table(metadata)} ${rows}${returning}`), returned };
}

/** Selects what a column's default gives now. */
export function planDefault(writer: Writer, field: ColumnField): InsertPlan {
  const columns = new Columns(writer);
  const cell = columns.cell(field, `(${writer.dataSource.driver.normalizeDefault(field.column) ?? 'NULL'})`);
  return { statement: writer.finish(`SELECT ${columns.sql}`), returned: [cell] };
}
