import { excerpt, type Fault, fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { Invalid } from '../../../query/codecs/codec';
import { isObject } from '../../../resource/body/read-reference';
import type { Entity } from '../../../resource/typeorm';
import { type Column, readNotations } from './column-styles';
import { type CsvRecord, type CsvTable, readTable } from './csv-table';
import { encodingFault, type TextFile, UNREADABLE } from './decode-file';
import { Headers, pathOf } from './headers';
import type { FileParameters } from './parameters';
import { type Cell, readCell } from './read-cell';
import type { SentRow, SentRows } from './sent-rows';
import type { Target } from './targets';

const SUGGESTED_NAMES = 10;
/** Beyond one for each target. Every row gets every column, however few cells its line has. */
const SPARE_COLUMNS = 200;

function columnsOf({ cells, line }: CsvRecord, headers: Headers, max: number): Column[] {
  const columns = new Map<string, Column>();
  for (const [index, cell] of cells.entries()) {
    const name = excerpt(cell.trim());
    if (name === '') continue;
    // Whether a name is unknown is for the body's check to say: a hook may have added it to the export.
    const target = headers.find(cell.trim()) ?? { keys: [name], type: 'unread', nullable: true };
    const path = pathOf(target);
    const isRefused = columns.has(path) || columns.size === max;
    if (isRefused) {
      const found = columns.has(path)
        ? fault(path, 'invalid_file.repeated', { line })
        : fault('', 'limit_exceeded.columns', { max });
      throw invalidBody([{ ...found, place: { line, column: name } }]);
    }
    columns.set(path, { index, name, target });
  }
  return [...columns.values()];
}

/** Sets a value that the row doesn't have yet. Of the objects on its way, the first `depth` must be there. */
function put(row: Entity, [key, ...rest]: readonly string[], value: unknown, depth = 0): void {
  if (!Object.hasOwn(row, key) && depth <= 0) {
    const own = rest.length > 0 ? {} : value;
    // Not `=`, as a header may say `__proto__`.
    Object.defineProperty(row, key, { value: own, enumerable: true, writable: true, configurable: true });
  }
  const inner = Object.hasOwn(row, key) ? row[key] : undefined;
  if (rest.length > 0 && isObject(inner)) put(inner, rest, value, depth - 1);
}

function rowOf(line: number, cells: readonly (readonly [Target, Cell])[], faults: Fault[]): SentRow {
  const row: Entity = {};
  const empty: Target[] = [];
  for (const [target, cell] of cells) {
    const isEmptyText = cell.isLiteral && target.type === 'text';
    const value = cell.text === '' && !isEmptyText ? undefined : readCell(cell, target);
    if (value === undefined) empty.push(target);
    else if (value instanceof Invalid) faults.push(value.at(pathOf(target)));
    else put(row, target.keys, value);
  }
  // Last, so that a related row whose cells are all empty stays absent.
  for (const { keys, nullable, depth } of empty) if (nullable) put(row, keys, null, depth);
  return { value: row, path: '', line, faults };
}

function rowsOf(
  table: CsvTable,
  columns: Column[],
  parameters: FileParameters,
  isExport: boolean,
): SentRow[] {
  const { header, records, delimiter } = table;
  const readings = readNotations(table, columns, parameters, isExport);
  const named = new Set(columns.map(({ index }) => index));
  const quotesAll = columns.every(({ index }) => header.quoted[index]);
  // A delimiter in a cell without quotes moves the later values along, also if the last of them is empty.
  const shortest = records.reduce((least, { cells }) => Math.min(least, cells.length), Infinity);
  const width = Math.max(header.cells.length, shortest);
  return records.map(({ line, cells, quoted }, at) => {
    const own = columns.map((column) => {
      const text = cells[column.index] ?? '';
      const isLiteral = quoted[column.index] && !quotesAll && (isExport || !text.includes(delimiter));
      return [column.target, { text, isLiteral, reading: readings.get(column)?.[at] }] as const;
    });
    const hasStrays = cells.length > width || cells.some((cell, index) => cell !== '' && !named.has(index));
    return rowOf(line, own, hasStrays ? [fault('', 'invalid_file.cells', { line })] : []);
  });
}

function unreadableColumn({ header, records }: CsvTable, columns: readonly Column[]): Column | undefined {
  const indexes = [header, ...records].map(({ cells }) =>
    cells.findIndex((cell) => cell.includes(UNREADABLE)),
  );
  const first = indexes.find((index) => index !== -1);
  return columns.find(({ index }) => index === first);
}

/** A CSV file's rows, as a JSON body would hold them. */
export function csvRows(
  file: TextFile,
  targets: readonly Target[],
  parameters: FileParameters,
  maxRows: number,
): SentRows {
  const headers = new Headers(targets);
  const isColumn = (name: string): boolean => headers.find(name.trim()) !== undefined;
  const table = readTable(file.text, { delimiter: parameters.delimiter, isColumn, maxRows });
  const columns = table ? columnsOf(table.header, headers, targets.length + SPARE_COLUMNS) : [];
  if (file.flaw) {
    const column = table && unreadableColumn(table, columns);
    throw invalidBody([encodingFault(file, file.flaw, column?.name, column && pathOf(column.target))]);
  }
  if (!table) {
    const names = targets.filter(({ type }) => type !== 'unread').map(pathOf);
    throw invalidBody([
      fault('', 'invalid_file.header', { names: names.slice(0, SUGGESTED_NAMES).join(', ') }),
    ]);
  }
  const isExport = file.hasUtf8Mark && columns.every(({ name, target }) => name === pathOf(target));
  const names = new Map(columns.map(({ name, target }) => [pathOf(target), name]));
  return { rows: rowsOf(table, columns, parameters, isExport), header: { line: table.header.line, names } };
}
