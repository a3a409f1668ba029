import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { Logger, StreamableFile } from '@nestjs/common';
import type { RequestContext } from '../../../core/context';
import { invalidQuery } from '../../../core/errors/refusals';
import type { Parameter } from '../../../core/openapi/schema';
import { ParameterReader } from '../../../protocols/query-string';
import { finerDigitsOf, withExactJson } from '../../../query/codecs/exact-date';
import type { Resource } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { permissionsFor } from '../../../store/list';
import type { RouteDefinition } from '../definition';
import { defaultPath } from '../resource-path';
import { CsvWriter, DELIMITERS } from './csv';

const TYPES = { csv: 'text/csv; charset=utf-8', ndjson: 'application/x-ndjson' } as const;
const logger = new Logger('nest-restkit');

function ndjson(rows: readonly Entity[]): string {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join('');
}

/** Answers end at milliseconds, but a file must hold all that an import of it would write. */
function showExactTimes({ columns }: Resource, rows: readonly Entity[]): void {
  const fields = columns.filter(
    ({ codec, creatable }) => creatable && (codec.element ?? codec).kind === 'timestamp',
  );
  for (const field of fields)
    for (const value of rows.map((row) => field.get(row)).flat(Infinity))
      if (value instanceof Date && finerDigitsOf(value) !== '') withExactJson(value);
}

function choice(name: string, description: string, values: object): Parameter {
  return {
    name,
    in: 'query',
    required: false,
    description,
    schema: { type: 'string', enum: Object.keys(values) },
  };
}

/** Asks for the next chunk only when the last one has been sent. */
function streamOf(first: string, next: () => Promise<string | undefined>, { raw }: RequestContext): Readable {
  const stream = new Readable({
    read() {
      next().then(
        (chunk) => this.push(chunk ?? null),
        (error: unknown) => {
          if (!raw.destroyed) logger.error(error);
          // Ending the response, as Nest would, would pass part of the file off as all of it.
          raw.destroy();
        },
      );
    },
  });
  if (first !== '') stream.push(first);
  raw.once('close', () => stream.destroy());
  return stream;
}

export const exportRows: RouteDefinition = {
  name: 'export',
  method: 'GET',
  path: 'export',
  status: 200,
  calls: ['batches'],
  final: true,
  async handle(call) {
    const { resource, rules, query } = call;
    const reader = new ParameterReader(call.parameters);
    const format = reader.choice('format', ['csv', 'ndjson']) ?? 'csv';
    const delimiter = DELIMITERS[reader.choice('delimiter', ['comma', 'semicolon', 'tab']) ?? 'comma'];
    if (reader.faults.length > 0) throw invalidQuery(...reader.faults);

    const batches = call.service.batches(call.options);
    // Before any header leaves, so that a bad query or a missing scope gets its usual answer.
    const first = await batches.next();
    const permissions = await permissionsFor(rules, query);
    const { selection } = rules.checkOne(query, permissions);
    const csv = new CsvWriter(resource, selection, rules.closing(permissions.closure).allowList, delimiter);
    const write = (rows: Entity[]): string => {
      showExactTimes(resource, rows);
      return format === 'csv' ? csv.write(call.present(rows)) : ndjson(call.present(rows));
    };
    // The stream calls back from the socket's events, where the request's context would be lost.
    const next = AsyncResource.bind(async () => {
      const { done, value } = await batches.next();
      return done ? undefined : write(value);
    });

    const name = defaultPath(resource.label).replace(/[^\w-]/g, '_');
    const stream = streamOf(write(first.done ? [] : first.value), next, call.context);
    return new StreamableFile(stream, {
      type: TYPES[format],
      disposition: `attachment; filename="${name}.${format}"`,
    });
  },
  document: ({ label }) => ({
    summary: `Download every matching ${label}`,
    parameters: [
      choice('format', 'The default is `csv`.', TYPES),
      choice('delimiter', 'Between the cells of CSV. The default is `comma`.', DELIMITERS),
    ],
    query: ['sort', 'selection', 'filter'],
    response: {
      description: 'A stream of all rows. If it fails midway, the connection is cut.',
      content: { 'text/csv': { schema: { type: 'string' } }, [TYPES.ndjson]: { schema: { type: 'string' } } },
    },
  }),
};
