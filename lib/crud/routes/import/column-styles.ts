import { excerpt, type Fault, fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { Invalid } from '../../../query/codecs/codec';
import type { CellType } from './cell-type';
import type { CsvTable } from './csv-table';
import { pathOf } from './headers';
import { DATES, isDotted, type Notation, NUMBERS, provenStyles, readingsOf } from './notations';
import type { FileParameters } from './parameters';
import { textOf } from './read-cell';
import type { Target } from './targets';

/** One of a file's columns that has a name. */
export interface Column {
  readonly index: number;
  /** As the file spells it. */
  readonly name: string;
  readonly target: Target;
}

const NOTATIONS: Partial<Record<CellType, Notation>> = {
  integer: NUMBERS,
  float: NUMBERS,
  bigint: NUMBERS,
  decimal: NUMBERS,
  date: DATES,
  timestamp: DATES,
};

/** Digits and signs as a Chinese or Japanese keyboard types them. */
const FULL_WIDTH = /[＋-：]/g;

/** Whether our own export could have written this `1.234`. */
function isExportable(text: string, { type, codec }: Target): boolean {
  if (type === 'float') return String(Number(text)) === text;
  const value = type === 'decimal' ? codec?.fromJson(text) : undefined;
  return value !== undefined && !(value instanceof Invalid);
}

/**
 * Reads the numbers and dates of each column, one for each record, in the style that the request names or
 * the column proves. Throws if one of them can still be read in two ways.
 * @param isExport The file has the marks of our own export.
 */
export function readNotations(
  { records, delimiter }: CsvTable,
  columns: readonly Column[],
  { decimal, dateOrder }: FileParameters,
  isExport: boolean,
): Map<Column, (string | undefined)[]> {
  const surveyed = columns.flatMap((column) => {
    const notation = NOTATIONS[column.target.type];
    if (!notation) return [];
    const texts = records.map(({ cells }) =>
      textOf(cells[column.index] ?? '')
        .trim()
        .replace(FULL_WIDTH, (char) => char.normalize('NFKC')),
    );
    return { column, notation, texts, proven: provenStyles(notation, texts) };
  });
  const hasDecimalCommas = surveyed.some(({ proven }) => proven.includes('comma'));

  /** For a text that its column says nothing about. */
  function usualStyle(text: string, notation: Notation, target: Target): string | undefined {
    if (notation === DATES) return isDotted(text) ? 'dmy' : undefined;
    if (hasDecimalCommas || text.includes(',') || target.type === 'integer' || target.type === 'bigint')
      return undefined;
    // Where the comma is the decimal separator, spreadsheets put semicolons between cells.
    return delimiter === ',' || (isExport && isExportable(text, target)) ? 'point' : undefined;
  }

  const faults: Fault[] = [];
  const readings = surveyed.map(({ column, notation, texts, proven }) => {
    const named = notation === DATES ? dateOrder : decimal;
    const all = texts.map((text) => {
      const style = named ?? (proven.length === 1 ? proven[0] : undefined);
      const found = readingsOf(notation, text, style ? [style] : undefined);
      const usual = found.length > 1 && proven.length === 0 && usualStyle(text, notation, column.target);
      return usual ? readingsOf(notation, text, [usual]) : found;
    });
    const at = all.findIndex((found) => found.length > 1);
    if (at !== -1) {
      const { line } = records[at];
      const key = notation === DATES ? 'ambiguous.date' : 'ambiguous.number';
      const found = fault(pathOf(column.target), key, { line, value: excerpt(texts[at]) });
      faults.push({ ...found, place: { line, column: column.name } });
    }
    return [column, all.map(([reading]): string | undefined => reading)] as const;
  });
  if (faults.length > 0) throw invalidBody(faults);
  return new Map(readings);
}
