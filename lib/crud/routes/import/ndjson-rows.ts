import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { Invalid } from '../../../query/codecs/codec';
import { encodingFault, type TextFile } from './decode-file';
import { parseJson } from './read-cell';
import type { SentRow, SentRows } from './sent-rows';

/** The rows of a file that has one JSON value on each line. */
export function ndjsonRows(file: TextFile, max: number): SentRows {
  if (file.flaw) throw invalidBody([encodingFault(file, file.flaw)]);
  const rows: SentRow[] = [];
  for (const [index, source] of file.text.split(/\r\n?|\n/).entries()) {
    const [line, text] = [index + 1, source.trim()];
    if (text === '') continue;
    if (rows.length >= max)
      throw invalidBody([{ ...fault('', 'limit_exceeded.bulk', { max }), place: { line } }]);
    const value = parseJson(text);
    const faults = value instanceof Invalid ? [fault('', 'invalid_file.json', { line })] : [];
    rows.push({ value: faults.length > 0 ? {} : value, path: '', line, faults });
  }
  return { rows };
}
