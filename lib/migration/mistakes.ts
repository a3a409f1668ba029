import { didYouMean } from '../core/errors/configuration.error';
import { type ColumnDefinition, deleteDateOf, type TableDefinition } from './definitions';

/** The table before the change. */
export interface TableState {
  readonly columns: readonly string[];
  readonly hasRows: boolean;
}

/** What is wrong with a change. It is asked before the first statement, as MySQL can't roll one back. */
export function* mistakesIn(table: TableDefinition, before: TableState): Generator<string> {
  const columns = new Set(before.columns);
  const lacking = (name: string): string =>
    `"${table.name}" has no column "${name}".${didYouMean(name, columns)}`;

  for (const name of table.dropped) {
    if (!columns.delete(name)) yield lacking(name);
  }
  for (const column of table.columns) {
    if (columns.has(column.name)) yield `"${table.name}" has a column "${column.name}" already.`;
    columns.add(column.name);
    for (const mistake of columnMistakes(column, before)) yield `"${table.name}.${column.name}" ${mistake}`;
  }
  if (columns.size === 0) yield `"${table.name}" needs at least one column.`;

  const liveUniques = table.columns.flatMap((column) => column.liveUnique ?? []);
  for (const name of [...table.indexes, ...liveUniques].flatMap((index) => index.columns)) {
    if (!columns.has(name)) yield lacking(name);
  }
  for (const name of liveUniques.map((unique) => deleteDateOf(table, unique))) {
    if (!columns.has(name)) {
      yield `${lacking(name)} For uniqueAmongLive, add table.deletedAt() or name the column with { deletedAt }.`;
    }
  }
}

function* columnMistakes(column: ColumnDefinition, before: TableState): Generator<string> {
  const { length, nullable, primary, reference } = column;
  if (length !== undefined && column.kind !== 'string') yield 'has a length, which only strings take.';
  if (length !== undefined && !(Number.isInteger(length) && length > 0)) {
    yield 'needs a whole length of at least 1.';
  }
  if (primary && nullable) yield "is a primary key, so it can't be nullable.";
  if (primary && before.columns.length > 0) yield 'is a primary key, which only "create" can add.';
  if (column.liveUnique && (column.unique || primary)) {
    yield 'is unique among all rows, which defeats uniqueAmongLive. Keep one of the two.';
  }
  if (!nullable && (reference?.onDelete === 'SET NULL' || reference?.onUpdate === 'SET NULL')) {
    yield 'has a foreign key with SET NULL. Add nullable().';
  }
  if (before.hasRows && !nullable && column.default == null && !column.generated) {
    yield 'needs a value for the rows that exist. Add default() or nullable().';
  }
}
