import type { Schema } from '../../core/openapi/schema';
import { assertExactFilter } from '../../protocols/exact-filter';
import { isObject } from '../../resource/body/read-reference';
import type { Entity } from '../../resource/typeorm';
import type { Call } from './call';
import { upsertConditionally, type Write } from './conditional/conditionally';
import type { RouteDefinition } from './definition';
import { patching } from './edits/patching';
import { withUsableKeys } from './new-keys';
import { undoable } from './undoable';

const rowsOf = (row: Schema): Schema => ({ type: 'array', items: row });

function answering(call: Call, write: () => Promise<Entity[]>): Promise<Entity[]> {
  return undoable(call, async () => call.presentSelected(await write()));
}

export const createMany: RouteDefinition = {
  name: 'createMany',
  method: 'POST',
  path: 'bulk',
  bodyMode: 'create',
  status: 201,
  calls: ['createMany'],
  needs: 'table',
  async handle(call) {
    const bodies = call.bulkRows;
    const rows = await call.read(bodies, 'create');
    call.assertNotEmpty(bodies);
    return answering(call, () =>
      withUsableKeys(call, { body: rows }, () => call.service.createMany(rows, call.options)),
    );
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
  bodyMode: 'update',
  status: 200,
  calls: ['updateMany'],
  needs: 'table',
  handle: async (call) =>
    patching(call, call.bulkRows, (rows) =>
      answering(call, () => call.service.updateMany(rows, call.options)),
    ),
  document: (schemas) => ({
    summary: `Change many ${schemas.label} rows by their keys, all or none`,
    query: ['selection'],
    body: schemas.bulk(schemas.patch(schemas.resource.key, 'BulkUpdate')),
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
  async handle(call) {
    assertExactFilter(call.endpoint.protocol, call, call.context, call.endpoint.described.rules);
    return { deleted: await call.service.deleteMany(call.options) };
  },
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
  bodyMode: 'upsert',
  status: 200,
  calls: ['upsertOne', 'upsertMany'],
  needs: 'table',
  async handle(call) {
    const key = call.endpoint.upsertKey(call.resource);
    if (isObject(call.request.body)) {
      const body = await call.body('upsert', key);
      const write: Write = (options) =>
        withUsableKeys(call, { body, replaces: true }, () => call.service.upsertOne(body, options));
      return undoable(call, async () => call.presentOne(await upsertConditionally(call, key, body, write)));
    }
    const body = await call.read(call.bulkRows, 'upsert', key);
    return answering(call, () =>
      withUsableKeys(call, { body, replaces: true }, () => call.service.upsertMany(body, call.options)),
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
      versioned: 'both',
    };
  },
};
