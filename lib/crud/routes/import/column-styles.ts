import { excerpt, type Fault, fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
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

/** A program writes a fixed number of places, or no zero at the end. `1.500` beside `950` is a person's grouping. */
function isByProgram(texts: readonly string[]): boolean {
  const fractions = texts.filter(Boolean).map((text) => text.split('.')[1] ?? '');
  return (
    new Set(fractions.map(({ length }) => length)).size === 1 || !fractions.some((each) => each.endsWith('0'))
  );
}

/**
 * Reads the numbers and dates of each column, one for each record, in the style that the request names or
 * the column proves. Throws if one of them can still be read in two ways.
 * @param isExport The file has the marks of our own export.
 */
export function readNotations(
  { header, records, delimiter }: CsvTable,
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

  /** Whether the file's own form shows that the point of a column's `1.234` is a decimal one. */
  function hasDecimalPoints({ index, target }: Column, texts: readonly string[]): boolean {
    if (hasDecimalCommas || texts.some((text) => text.includes(','))) return false;
    // Our export puts them in quotes, which a spreadsheet drops when it saves the file.
    const isMarked = (text: string, at: number): boolean => !text.includes('.') || records[at].quoted[index];
    if (isExport && !header.quoted[index] && texts.every(isMarked)) return true;
    // Where the comma is the decimal separator, spreadsheets put semicolons between cells.
    const isWhole = target.type === 'integer' || target.type === 'bigint';
    return delimiter === ',' && !isWhole && (isExport || isByProgram(texts));
  }

  const faults: Fault[] = [];
  const readings = surveyed.map(({ column, notation, texts, proven }) => {
    const isDate = notation === DATES;
    const style = (isDate ? dateOrder : decimal) ?? (proven.length === 1 ? proven[0] : undefined);
    const hasPoints = !isDate && proven.length === 0 && hasDecimalPoints(column, texts);
    const all = texts.map((text) => {
      const isDayFirst = isDate && proven.length === 0 && isDotted(text);
      const own = style ?? (isDayFirst ? 'dmy' : undefined) ?? (hasPoints ? 'point' : undefined);
      return readingsOf(notation, text, own ? [own] : undefined);
    });
    const at = all.findIndex((found) => found.length > 1);
    if (at !== -1) {
      const { line } = records[at];
      const key = isDate ? 'ambiguous.date' : 'ambiguous.number';
      const found = fault(pathOf(column.target), key, { line, value: excerpt(texts[at]) });
      faults.push({ ...found, place: { line, column: column.name } });
    }
    return [column, all.map(([reading]): string | undefined => reading)] as const;
  });
  if (faults.length > 0) throw invalidBody(faults);
  return new Map(readings);
}
