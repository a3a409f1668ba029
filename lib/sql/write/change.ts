import type { ColumnField, Resource, RowCondition } from '../../resource/model';
import { ALL_LIVE_ROWS, type Holder, Shape } from '../compile/shape';
import { ofType, whereClause, writeWhere } from '../compile/where';
import { valueAt, type Writer } from '../compile/writer';
import type { Database } from '../run/database';

/** Values that the database works out. */
export const DEFAULT = Symbol('default');
export const NOW = Symbol('now');
const INCREMENT = Symbol('increment');

/** Each value is the entity's, or one of the symbols above. */
export type Assignments = ReadonlyMap<ColumnField, unknown>;

function expression(writer: Writer, field: ColumnField, value: unknown, parameter: () => string): string {
  const { syntax } = writer;
  if (value === NOW) return syntax.now;
  if (value === INCREMENT) return `${writer.quote(field.column.databaseName)} + 1`;
  if (value !== DEFAULT) return syntax.write(field, parameter());
  return syntax.hasDefaultKeyword
    ? 'DEFAULT'
    : `(${writer.dataSource.driver.normalizeDefault(field.column) ?? 'NULL'})`;
}

/** The table stands for its own alias: not every database takes one in UPDATE and DELETE. */
function target(writer: Writer, resource: Resource, where: RowCondition): [table: string, where: string] {
  const table = writer.table(resource.metadata);
  return [table, whereClause([writeWhere(writer, where, table), ...ofType(writer, resource, table)])];
}

/** What TypeORM changes on every update. */
export function stamps({ version, columns }: Resource): [ColumnField, unknown][] {
  const updatedAt = columns
    .filter(({ column }) => column.isUpdateDate)
    .map((field): [ColumnField, unknown] => [field, NOW]);
  return version ? [...updatedAt, [version, INCREMENT]] : updatedAt;
}

/** An UPDATE's shape, and how to write it. It ends in its conditions, so that more can follow. */
export function draftUpdate(
  kind: string,
  resource: Resource,
  assignments: Assignments,
  where: RowCondition,
): { shape: Shape; write: (writer: Writer) => string } {
  const entries = [...assignments];
  const holder: Holder = { values: entries.map(([, value]) => value) };
  const shape = new Shape(`${kind}${resource.id};`).hold(holder).where(where);
  for (const [field, value] of entries)
    shape.add(`${field.column.databaseName}=${typeof value === 'symbol' ? value.description : ''}`);
  function write(writer: Writer): string {
    const set = entries.map(([field, value], index) => {
      const sql = expression(writer, field, value, () =>
        writer.parameter(holder, valueAt(index, field.toDatabase)),
      );
      return `${writer.quote(field.column.databaseName)} = ${sql}`;
    });
    const [table, conditions] = target(writer, resource, where);
    return `UPDATE ${table} SET ${set.join(', ')}${conditions}`;
  }
  return { shape, write };
}

/** Gives the number of rows that matched. `where` is all that holds on them. */
export async function updateRows(
  database: Database,
  resource: Resource,
  assignments: Assignments,
  where: RowCondition,
): Promise<number> {
  const { shape, write } = draftUpdate('update', resource, assignments, where);
  const statement = database.plan(shape, ALL_LIVE_ROWS, (writer) => writer.finish(write(writer)));
  return (await database.run(statement.bind(shape.holders), 'write')).affected;
}

/** Removes rows for good, and gives their number. `where` is all that holds on them. */
export async function deleteRows(
  database: Database,
  resource: Resource,
  where: RowCondition,
): Promise<number> {
  const shape = new Shape(`delete${resource.id};`).where(where);
  const statement = database.plan(shape, ALL_LIVE_ROWS, (writer) =>
    writer.finish(`DELETE FROM ${target(writer, resource, where).join('')}`),
  );
  return (await database.run(statement.bind(shape.holders), 'write')).affected;
}
