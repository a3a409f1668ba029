import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { unreadableMembers } from '../../../store/field-access/write-rules';
import { bodyOptionsOf } from '../bodies';
import type { Call } from '../call';
import { charsetOf, mediaTypeOf } from '../raw-body/media-type';
import { readRawBody } from '../raw-body/read-raw-body';
import { csvRows } from './csv-rows';
import { decodeFile } from './decode-file';
import { ndjsonRows } from './ndjson-rows';
import { fileParameters } from './parameters';
import type { SentRows } from './sent-rows';
import { targetsOf } from './targets';

export const NDJSON = 'application/x-ndjson';

export const FILE_TYPES: readonly string[] = [
  'text/csv',
  NDJSON,
  'text/tab-separated-values',
  // A browser's name for a .csv file where Excel is installed.
  'application/vnd.ms-excel',
  // Only so that an .xlsx file is told what to do.
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
];

async function readFile(call: Call, isCsv: boolean): Promise<SentRows | undefined> {
  const { request, resource, endpoint } = call;
  const { maxBodyBytes, maxBulkRows } = call.rules.limits;
  const parameters = fileParameters(call, isCsv, charsetOf(request));
  const body = await readRawBody(request, maxBodyBytes);
  if (body.kind === 'parsed') return undefined;

  const file = decodeFile(body.kind === 'text' ? body.text : body.bytes, parameters.encoding);
  // The export of no rows is empty as NDJSON, and has a header as CSV.
  if (!isCsv) return ndjsonRows(file, maxBulkRows);
  if (file.text.trim() === '') throw invalidBody([fault('', 'required.content')]);
  const targets = targetsOf(resource, bodyOptionsOf(endpoint, 'create'), await unreadableMembers(resource));
  return csvRows(file, targets, parameters, maxBulkRows);
}

/** The rows of an import's body: JSON, or a file. */
export async function readRows(call: Call): Promise<SentRows> {
  const type = mediaTypeOf(call.request);
  const sent = FILE_TYPES.includes(type) ? await readFile(call, type !== NDJSON) : undefined;
  if (!sent) return { rows: call.bulkRows };
  // Where hooks and protocols find the rows of a JSON import.
  call.request.body = sent.rows.map(({ value }) => value);
  return sent;
}
