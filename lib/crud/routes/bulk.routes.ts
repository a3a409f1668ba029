import { HttpException } from '@nestjs/common';
import { errorSchema } from '../../core/openapi/error-schema';
import type { Schema } from '../../core/openapi/schema';
import { type ErrorStep, TRANSLATE_ERROR } from '../../core/routes/step';
import { isObject } from '../../resource/body/read-body';
import type { Entity } from '../../resource/typeorm';
import type { Body } from './bodies';
import type { Call } from './call';
import type { RouteDefinition } from './definition';

const rowsOf = (row: Schema): Schema => ({ type: 'array', items: row });

export const createMany: RouteDefinition = {
  name: 'createMany',
  method: 'POST',
  path: 'bulk',
  status: 201,
  calls: ['createMany'],
  needs: 'table',
  async handle(call) {
    const rows = await call.read(call.bulkRows, 'create');
    return call.presentSelected(await call.service.createMany(rows, call.options));
  },
  document: (schemas) => ({
    summary: `Create many ${schemas.label} rows, all or none`,
    query: ['selection'],
    body: schemas.bulk(schemas.body('create')),
    result: rowsOf(schemas.result),
    errors: [409],
  }),
};

export const updateMany: RouteDefinition = {
  name: 'updateMany',
  method: 'PATCH',
  path: 'bulk',
  status: 200,
  calls: ['updateMany'],
  needs: 'table',
  async handle(call) {
    const rows = await call.read(call.bulkRows, 'update', call.resource.key);
    return call.presentSelected(await call.service.updateMany(rows, call.options));
  },
  document: (schemas) => ({
    summary: `Change many ${schemas.label} rows by their keys, all or none`,
    query: ['selection'],
    body: schemas.bulk(schemas.body('update', schemas.resource.key, 'BulkUpdate')),
    result: rowsOf(schemas.result),
    errors: [404, 409],
  }),
};

export const deleteMany: RouteDefinition = {
  name: 'deleteMany',
  method: 'DELETE',
  path: 'bulk',
  status: 200,
  calls: ['deleteMany'],
  needs: 'table',
  handle: async (call) => ({ deleted: await call.service.deleteMany(call.options) }),
  document: ({ label }) => ({
    summary: `Delete the ${label} rows that match a filter, all or none`,
    query: ['filter'],
    result: { type: 'object', required: ['deleted'], properties: { deleted: { type: 'integer' } } },
    errors: [409],
  }),
};

export const upsert: RouteDefinition = {
  name: 'upsert',
  method: 'PUT',
  path: '',
  status: 200,
  calls: ['upsertOne', 'upsertMany'],
  needs: 'table',
  async handle(call) {
    const key = call.endpoint.upsertKey(call.resource);
    if (isObject(call.request.body))
      return call.presentOne(await call.service.upsertOne(await call.body('upsert', key), call.options));
    return call.presentSelected(
      await call.service.upsertMany(await call.read(call.bulkRows, 'upsert', key), call.options),
    );
  },
  document(schemas) {
    const key = schemas.endpoint.upsertKey(schemas.resource);
    const row = schemas.body('upsert', key);
    return {
      summary: `Replace or create ${schemas.label} rows by ${key.map((field) => field.name).join(', ')}`,
      query: ['selection'],
      body: { oneOf: [row, rowsOf(row)] },
      result: { oneOf: [schemas.result, rowsOf(schemas.result)] },
      errors: [404, 409],
    };
  },
};

type Imported =
  { index: number; status: 'created'; data: Entity } | { index: number; status: 'failed'; error: unknown };

async function importRow(call: Call, { value }: Body, index: number): Promise<Imported> {
  try {
    const [data] = await call.read([{ value, path: '' }], 'create');
    const [row] = await call.presentSelected([await call.service.createOne(data, call.options)]);
    return { index, status: 'created', data: row };
  } catch (error) {
    // Anything but a refusal of this one row ends the import.
    if (!(error instanceof HttpException) || error.getStatus() >= 499) throw error;
    const translate = call.context.services.get(TRANSLATE_ERROR) as ErrorStep | undefined;
    const body = ((translate ? await translate(error, call.context) : error) as HttpException).getResponse();
    return {
      index,
      status: 'failed',
      error: typeof body === 'string' ? { statusCode: error.getStatus(), message: body } : body,
    };
  }
}

export const importRows: RouteDefinition = {
  name: 'import',
  method: 'POST',
  path: 'import',
  status: 200,
  calls: ['createOne'],
  needs: 'table',
  async handle(call) {
    const results: Imported[] = [];
    for (const [index, body] of call.bulkRows.entries()) results.push(await importRow(call, body, index));
    const created = results.filter(({ status }) => status === 'created').length;
    return { created, failed: results.length - created, results };
  },
  document(schemas) {
    const count: Schema = { type: 'integer' };
    const status: Schema = { type: 'string', enum: ['created', 'failed'] };
    const row: Schema = {
      type: 'object',
      required: ['index', 'status'],
      properties: { index: count, status, data: schemas.result, error: errorSchema(schemas.components) },
    };
    return {
      summary: `Create the valid ones of many ${schemas.label} rows, and report on each`,
      query: ['selection'],
      body: schemas.bulk(schemas.body('create')),
      result: schemas.named('Import', () => ({
        type: 'object',
        required: ['created', 'failed', 'results'],
        properties: { created: count, failed: count, results: rowsOf(row) },
      })),
    };
  },
};
