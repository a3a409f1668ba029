import { CsvError, type Options, parse } from 'csv-parse/sync';
import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { lineBreaksIn } from './decode-file';

export interface CsvRecord {
  /** The line of the file on which it starts, from 1. */
  readonly line: number;
  /** Without the white space around them, unless that is inside quotes. */
  readonly cells: readonly string[];
  readonly quoted: readonly boolean[];
}

export interface CsvTable {
  readonly delimiter: string;
  readonly header: CsvRecord;
  /** Those that have a value. */
  readonly records: readonly CsvRecord[];
}

export interface TableOptions {
  /** Default: the file's `sep=` line, or what separates the header's names. */
  readonly delimiter?: string;
  readonly isColumn: (name: string) => boolean;
  readonly maxRows: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** For a file of one column, whose values may then hold any delimiter. */
const NO_DELIMITER = '\0';
const SEP_LINE = /^"?sep=(.)/i;
/** A line, with the line breaks inside its quoted cells. */
const LINE = /(?:(?<=^|[,;\t|])"[^"]*"|[^\r\n])+/gm;
const SEARCHED = { characters: 100_000, lines: 50 };
const FILLER = ',;\t|\r\n ';
const SPARE_EMPTY_ROWS = 10_000;

// With `trim`, `relax_quotes` lets a quote stand inside a cell (`5" disk`) but refuses text after a closing one.
const DIALECT: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
};

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...DIALECT, delimiter })[0] ?? [];
  } catch (error) {
    if (error instanceof CsvError) return [];
    throw error;
  }
}

/**
 * The header is the first line that has nothing but the names of several columns, or else the first of those that
 * name the most. What stands above it is a title.
 */
function findHeader(text: string, options: TableOptions): { start: number; delimiter: string } | undefined {
  const stated = options.delimiter ?? SEP_LINE.exec(text)?.[1];
  const lines = [...text.slice(0, SEARCHED.characters).matchAll(LINE)].slice(0, SEARCHED.lines);
  let [best, most]: [ReturnType<typeof findHeader>, number] = [undefined, 0];
  for (const { 0: line, index: start } of lines) {
    const found = stated ? [stated] : DELIMITERS.filter((each) => line.includes(each));
    for (const delimiter of found.length > 0 ? found : [NO_DELIMITER]) {
      const cells = cellsOf(line, delimiter).filter(Boolean);
      const count = new Set(cells.filter(options.isColumn)).size;
      // Were a wider header further down to win, the rows above it would pass for a title.
      if (count > Math.max(most, 1) && count === cells.length) return { start, delimiter };
      if (count > most) [best, most] = [{ start, delimiter }, count];
    }
  }
  return best;
}

/** The parser tells this only to a callback for each cell, which makes it many times slower. */
function quotedCells(source: string, cells: readonly string[], delimiter: string): boolean[] {
  let at = 0;
  return cells.map((cell) => {
    while (source[at] !== delimiter && source[at]?.trim() === '') at++;
    const isQuoted = source[at] === '"';
    if (isQuoted) at += cell.replaceAll('"', '""').length + 2;
    at = source.indexOf(delimiter, at) + 1;
    return isQuoted;
  });
}

/** A spreadsheet may save a million empty rows below its data. */
function withoutEmptyEnd(text: string): string {
  let end = text.length;
  while (end > 0 && FILLER.includes(text[end - 1])) end--;
  const rest = text.slice(end).search(/[\r\n]/);
  return rest === -1 ? text : text.slice(0, end + rest);
}

function readRecords(text: string, firstLine: number, delimiter: string, max: number): CsvRecord[] {
  const bytes = Buffer.from(withoutEmptyEnd(text));
  const records: CsvRecord[] = [];
  let [line, offset] = [firstLine, 0];
  const add: Options['on_record'] = (cells, info) => {
    // Lines are counted here, as the parser takes a CRLF inside quotes for two.
    const source = bytes.toString('utf8', offset, info.bytes);
    if (cells.some(Boolean)) records.push({ line, cells, quoted: quotedCells(source, cells, delimiter) });
    if (records.length - 1 > max || info.records > 2 * max + SPARE_EMPTY_ROWS)
      throw invalidBody([{ ...fault('', 'limit_exceeded.bulk', { max }), place: { line } }]);
    line += lineBreaksIn(source);
    offset = info.bytes;
    return null;
  };
  try {
    parse(bytes, { ...DIALECT, delimiter, on_record: add });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const column = records.at(0)?.cells[Number(error.column)];
    throw invalidBody([{ ...fault('', 'invalid_file.quote', { line }), place: { line, column } }], error);
  }
  return records;
}

/** Finds the table in a file's text. Nothing if no line names a column. */
export function readTable(text: string, options: TableOptions): CsvTable | undefined {
  const found = findHeader(text, options);
  if (!found) return undefined;
  const { start, delimiter } = found;
  const firstLine = 1 + lineBreaksIn(text.slice(0, start));
  const [header, ...records] = readRecords(text.slice(start), firstLine, delimiter, options.maxRows);
  // Files that were joined repeat their header.
  const names = header.cells.join('\0');
  const isHeader = ({ cells }: CsvRecord): boolean => cells.length > 1 && cells.join('\0') === names;
  return { delimiter, header, records: records.filter((record) => !isHeader(record)) };
}
