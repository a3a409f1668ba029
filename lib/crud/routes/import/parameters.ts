import { excerpt, fault } from '../../../core/errors/fault';
import { invalidQuery } from '../../../core/errors/refusals';
import type { Parameter } from '../../../core/openapi/schema';
import { queryParameter } from '../../../protocols/documentation';
import { ParameterReader, type QueryString } from '../../../protocols/query-string';
import { CrudService } from '../../crud.service';
import type { Call } from '../call';
import { DELIMITERS } from '../report/csv';
import { isEncoding } from './decode-file';
import { DATES, NUMBERS } from './notations';

/** What a request says about its file, where the file itself may not tell. */
export interface FileParameters {
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: string;
  readonly dateOrder?: string;
}

const DELIMITER_NAMES = Object.keys(DELIMITERS) as (keyof typeof DELIMITERS)[];
const CSV_ONLY = ['delimiter', 'decimal', 'dateOrder'] as const;

function choice(name: string, description: string, values: readonly string[]): Parameter {
  return queryParameter(name, description, { type: 'string', enum: [...values] });
}

export const IMPORT_PARAMETERS: readonly Parameter[] = [
  queryParameter('dryRun', 'Reports on the rows, and stores none.', { type: 'boolean' }),
  queryParameter('encoding', "A file's encoding, such as `windows-1252`, if it can't be told.", {
    type: 'string',
  }),
  choice('delimiter', "Between the cells of CSV. The default is the header's.", DELIMITER_NAMES),
  choice('decimal', "The decimal separator of CSV, if a column's `1,234` can't be told.", NUMBERS.styles),
  choice('dateOrder', "Day or month first in CSV, if a column's `03/04/2024` can't be told.", DATES.styles),
];

/** A request that may have meant a dry run must not store its rows, so a blank or misspelt `dryRun` is refused. */
export function isDryRun({ parameters, endpoint }: Call): boolean {
  const reader = new ParameterReader(parameters);
  const dryRun = reader.boolean('dryRun') ?? false;
  for (const [name, value] of parameters) {
    if (name === 'dryRun' && value === '') reader.faults.push(fault(name, 'invalid_value.boolean'));
    if (name !== 'dryRun' && /^dry.?run$/i.test(name))
      reader.faults.push(fault(name, 'unknown_field.suggestion', { name, suggestion: 'dryRun' }));
  }
  // The application's own method may write where no rollback of ours reaches.
  if (dryRun && endpoint.service.createOne !== CrudService.prototype.createOne)
    reader.faults.push(fault('dryRun', 'not_permitted'));
  if (reader.faults.length > 0) throw invalidQuery(...reader.faults);
  return dryRun;
}

/** @param charset Of the body's content type. */
export function fileParameters(parameters: QueryString, isCsv: boolean, charset?: string): FileParameters {
  const reader = new ParameterReader(parameters);
  const encoding = reader.one('encoding') || charset;
  if (encoding && !isEncoding(encoding))
    reader.faults.push(fault('encoding', 'invalid_value.encoding', { name: excerpt(encoding) }));
  const delimiter = reader.choice('delimiter', DELIMITER_NAMES);
  const read = {
    encoding,
    delimiter: delimiter && DELIMITERS[delimiter],
    decimal: reader.choice('decimal', NUMBERS.styles),
    dateOrder: reader.choice('dateOrder', DATES.styles),
  };
  if (!isCsv) for (const name of CSV_ONLY) if (read[name]) reader.faults.push(fault(name, 'not_permitted'));
  if (reader.faults.length > 0) throw invalidQuery(...reader.faults);
  return read;
}
