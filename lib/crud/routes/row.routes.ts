import type { Entity } from '../../resource/typeorm';
import type { Call } from './call';
import { changeConditionally, readConditionally, type Write } from './conditional/conditionally';
import type { RouteDefinition } from './definition';
import { isMergePatch, MERGE_PATCH, parseMergePatch } from './edits/merge-patch-body';
import { patching } from './edits/patching';
import { withUsableKeys } from './new-keys';
import { undoable } from './undoable';

export const list: RouteDefinition = {
  name: 'list',
  method: 'GET',
  path: '',
  status: 200,
  calls: ['getMany'],
  final: true,
  async handle(call) {
    const page = await call.service.getMany(call.answering('getMany'));
    return call.endpoint.protocol.presentPage({ ...page, data: call.present(page.data) }, call);
  },
  document: ({ label, page }) => ({ summary: `List ${label} rows`, query: ['list'], result: page }),
};

export const read: RouteDefinition = {
  name: 'read',
  method: 'GET',
  path: ':id',
  status: 200,
  calls: ['getOne'],
  handle: async (call) => call.presentOne(await readConditionally(call)),
  document: ({ label, result, rowFilter }) => ({
    summary: `Read one ${label}`,
    query: ['selection', 'deleted', ...rowFilter],
    result,
    versioned: 'both',
  }),
};

export const create: RouteDefinition = {
  name: 'create',
  method: 'POST',
  path: '',
  bodyMode: 'create',
  status: 201,
  calls: ['createOne'],
  needs: 'table',
  async handle(call) {
    const data = await call.body('create');
    call.assertNotEmpty([{ value: call.request.body, path: '' }]);
    return undoable(call, async () => {
      const row = await withUsableKeys(call, { body: data }, () =>
        call.service.createOne(data, call.options),
      );
      const answer = await call.presentOne(row);
      call.setLocation(row);
      return answer;
    });
  },
  document: (schemas) => ({
    summary: `Create one ${schemas.label}`,
    query: ['selection'],
    body: schemas.body('create'),
    result: schemas.result,
    errors: [409],
    versioned: 'gives',
  }),
};

function updateRow(call: Call, data: Entity): Promise<Entity> {
  const write: Write = (options) => call.service.updateOne(call.id, data, call.changing(options));
  return undoable(call, async () => call.presentOne(await changeConditionally(call, 'update', write)));
}

export const update: RouteDefinition = {
  name: 'update',
  method: 'PATCH',
  path: ':id',
  bodyMode: 'update',
  status: 200,
  calls: ['updateOne'],
  needs: 'table',
  rawTypes: [MERGE_PATCH],
  async handle(call) {
    const { request, rules, endpoint } = call;
    const merges = isMergePatch(request) && !endpoint.hasOwnStore;
    if (merges) await parseMergePatch(request, rules.limits.maxBodyBytes);
    return patching(call, [{ value: request.body, path: '' }], ([data]) => updateRow(call, data), merges);
  },
  document: (schemas) => ({
    summary: `Change the given fields of one ${schemas.label}`,
    query: ['selection', ...schemas.rowFilter],
    body: schemas.patch(),
    rawBodies: schemas.endpoint.hasOwnStore ? undefined : { [MERGE_PATCH]: schemas.patch() },
    result: schemas.result,
    errors: [409],
    versioned: 'both',
  }),
};

function removing(name: 'delete' | 'purge', summary: string): RouteDefinition {
  return {
    name,
    method: 'DELETE',
    path: name === 'purge' ? ':id/purge' : ':id',
    status: 204,
    calls: [`${name}One`],
    needs: name === 'purge' ? 'softDelete' : 'table',
    handle(call) {
      const write: Write = (options) => call.service[`${name}One`](call.id, options);
      return undoable(call, async () => call.presentDeleted(await changeConditionally(call, name, write)));
    },
    document: ({ label, deleted, rowFilter }) => ({
      summary: `${summary} ${label}`,
      query: rowFilter,
      result: deleted,
      errors: [409],
      versioned: 'checks',
    }),
  };
}

export const remove = removing('delete', 'Delete one');
export const purge = removing('purge', 'Permanently remove one deleted');

export const restore: RouteDefinition = {
  name: 'restore',
  method: 'POST',
  path: ':id/restore',
  status: 200,
  calls: ['recoverOne'],
  needs: 'softDelete',
  handle(call) {
    const write: Write = (options) => call.service.recoverOne(call.id, options);
    return undoable(call, async () => call.presentOne(await changeConditionally(call, 'restore', write)));
  },
  document: ({ label, result, rowFilter }) => ({
    summary: `Restore one deleted ${label}`,
    query: ['selection', ...rowFilter],
    result,
    errors: [409],
    versioned: 'both',
  }),
};
