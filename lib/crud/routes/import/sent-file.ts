import { type HttpRequest, urlOf } from '../../../core/context';
import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { parseQueryString } from '../../../protocols/query-string';
import type { Resource } from '../../../resource/model';
import type { Member } from '../../../resource/row-shape';
import { bodyOptionsOf } from '../bodies';
import type { Endpoint } from '../endpoint';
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

/** A file that has been received, and not yet parsed. */
export interface SentFile {
  /** @param unreadable The members that the caller must not learn of. Default: none. */
  rows(resource: Resource, unreadable?: ReadonlySet<Member>): SentRows;
}

export function isFile(request: HttpRequest): boolean {
  return FILE_TYPES.includes(mediaTypeOf(request));
}

/** Nothing if a parser of the application's has made rows of it. */
export async function receiveFile(request: HttpRequest, endpoint: Endpoint): Promise<SentFile | undefined> {
  const { maxBodyBytes, maxBulkRows } = endpoint.described.rules.limits;
  const isCsv = mediaTypeOf(request) !== NDJSON;
  const parameters = fileParameters(parseQueryString(urlOf(request)), isCsv, charsetOf(request));
  const body = await readRawBody(request, maxBodyBytes);
  if (body.kind === 'parsed') return undefined;
  return {
    rows(resource, unreadable = new Set()) {
      const file = decodeFile(body.kind === 'text' ? body.text : body.bytes, parameters.encoding);
      // The export of no rows is empty as NDJSON, and has a header as CSV.
      if (!isCsv) return ndjsonRows(file, maxBulkRows);
      if (file.text.trim() === '') throw invalidBody([fault('', 'required.content')]);
      const targets = targetsOf(resource, bodyOptionsOf(endpoint, 'create'), unreadable);
      return csvRows(file, targets, parameters, maxBulkRows);
    },
  };
}
