import { fault } from '../../core/errors/fault';
import { problemOf } from '../../core/errors/problem';
import { invalidBody, refusal } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { nameInBody } from '../../resource/body/body-access';
import { describeId, hashOfKey, type Key, readKey, whereKeys } from '../../resource/keys';
import type { ColumnField } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { findRows, NO_COLUMNS } from '../../store/rows';
import { Session } from '../../store/session';
import type { Call } from './call';
import { changeConditionally, type Write } from './conditional/conditionally';
import type { RouteDefinition } from './definition';
import { withUsableKeys } from './new-keys';
import { undoable } from './undoable';

/** The key in the path, if no row in the caller's scope has it, live or deleted. */
async function freeKey({ resource, endpoint, id }: Call): Promise<Key | undefined> {
  const key = endpoint.hasOwnStore ? undefined : readKey(resource.key, id);
  if (!key) return undefined;
  const session = new Session(resource);
  const where = and(whereKeys(resource.key, [key]), await session.scope(resource, 'update'));
  const rows = await findRows(session, resource, { where, selection: NO_COLUMNS });
  return rows.length === 0 ? key : undefined;
}

async function createAt(call: Call, key: Key): Promise<Entity> {
  const { resource, endpoint } = call;
  const provided = (field: ColumnField): boolean =>
    resource.key.includes(field) || endpoint.path.provides(field);
  const data = await call.body('create', undefined, provided);
  resource.key.forEach((field, part) => {
    const sent = field.get(data);
    if (sent !== undefined && hashOfKey([sent]) !== hashOfKey([key[part]]))
      throw invalidBody([fault(nameInBody(field), 'key_mismatch')]);
    // A counter that a client could jump ahead of would later give the same key again.
    if (!field.column.isGenerated || field.column.generationStrategy === 'uuid') field.set(data, key[part]);
  });
  return undoable(call, async () =>
    call.presentOne(
      await withUsableKeys(call, { body: data }, () => call.service.createOne(data, call.creating(data))),
    ),
  );
}

async function replaceRow(call: Call): Promise<Entity> {
  const keepOmitted = call.endpoint.protocol.conventions?.putKeeps;
  const data = await call.body(keepOmitted ? 'update' : 'replace', call.resource.key);
  const write: Write = (options) =>
    call.service.replaceOne(
      call.id,
      data,
      call.changing(keepOmitted ? { ...options, keepOmitted } : options),
    );
  return undoable(call, async () => call.presentOne(await changeConditionally(call, 'update', write)));
}

export const replace: RouteDefinition = {
  name: 'replace',
  method: 'PUT',
  path: ':id',
  bodyMode: 'replace',
  status: 200,
  calls: ['replaceOne'],
  needs: 'table',
  async handle(call) {
    const { resource, endpoint, request } = call;
    const putCreates = endpoint.protocol.conventions?.putCreates;
    if (putCreates === undefined || request.headers['if-match'] !== undefined) return replaceRow(call);
    if (putCreates) {
      const key = await freeKey(call);
      return key ? createAt(call, key) : replaceRow(call);
    }
    return replaceRow(call).catch((error: unknown) => {
      const { key, args } = problemOf(error)?.message ?? {};
      const isMissing = key === 'not_found' && args?.id === describeId(resource, call.id);
      throw isMissing && !call.query.where ? refusal(404, 'not_found.put', args) : error;
    });
  },
  document(schemas) {
    const { putKeeps, putCreates } = schemas.endpoint.protocol.conventions ?? {};
    const action = putKeeps ? 'Change the given fields of' : 'Replace';
    return {
      summary: `${action}${putCreates ? ', or create,' : ''} one ${schemas.label}`,
      query: ['selection', ...schemas.rowFilter],
      body: schemas.body(putKeeps ? 'update' : 'replace', undefined, 'Replace'),
      result: schemas.result,
      errors: [409],
      versioned: 'both',
    };
  },
};
