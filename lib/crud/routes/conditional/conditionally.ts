import { notFound } from '../../../core/errors/refusals';
import { describeId, type Id, type Key, keyOf, readKey } from '../../../resource/keys';
import type { ColumnField, Selection } from '../../../resource/model';
import type { Action } from '../../../resource/options/resource-config';
import type { Entity } from '../../../resource/typeorm';
import { Database } from '../../../sql/run/database';
import { CrudService } from '../../crud.service';
import type { ChangeOptions } from '../../service.options';
import type { Call } from '../call';
import { preconditionFailed, Preconditions } from './preconditions';
import { versionOf } from './tag-answer';
import { Target } from './target';

export type Write = (options: ChangeOptions<Entity>) => Promise<Entity>;

/** Once the tags have held, the service is told the version: it then raises it even if nothing changes. */
function atVersion({ options }: Call, version: string | undefined): ChangeOptions<Entity> {
  return { ...options, version: options.version && version !== undefined ? [version] : undefined };
}

async function selectionsOf(call: Call, { readings }: Preconditions): Promise<Selection[]> {
  // A tag whose reading is refused will be found not to match.
  const settled = await Promise.allSettled(readings.map(async (each) => call.asking(each).selection()));
  return [...new Set(settled.flatMap((each) => (each.status === 'fulfilled' ? each.value : [])))];
}

/** One transaction: lock, decide, write. Nothing if there is no such row. */
async function underLock(
  call: Call,
  conditions: Preconditions,
  { target, key, id }: { target: Target; key: Key; id: Id },
  write: Write,
): Promise<{ written: Entity } | undefined> {
  const selections = await selectionsOf(call, conditions);
  const work = async (): Promise<{ written: Entity } | undefined> => {
    const row = await target.lock(key, selections);
    if (!row) return undefined;
    const version = versionOf(call.resource, row);
    await conditions.assert({ id, version, isDeleted: target.isDeleted });
    return { written: await write(atVersion(call, version)) };
  };
  return Database.of(call.resource.dataSource).transact(work, { foreignCode: true });
}

/**
 * The key of the row in the path, or nothing if no row could have it.
 * @param read Finds the row, for a service of the application's that may go by something else than its key.
 */
export async function keyInPath(
  call: Call,
  read = (): Promise<Entity> => call.service.getOne(call.id, call.asking({}).options),
): Promise<Key | undefined> {
  const { resource, endpoint, id } = call;
  const findsByKey = endpoint.service.getOne === CrudService.prototype.getOne;
  return findsByKey ? readKey(resource.key, id) : keyOf(resource.key, await read());
}

/** `GET /:id`. */
export async function readConditionally(call: Call): Promise<Entity> {
  const { resource, id } = call;
  const row = await call.service.getOne(id, call.answering('getOne'));
  const conditions = Preconditions.of(call, { reading: true });
  if (!conditions) return row;
  const isDeleted = call.query.deleted !== undefined;
  await conditions.assert({ id, version: versionOf(resource, row), isDeleted });
  return row;
}

/** A write to the row in the path. One that isn't there is a 404, whatever the conditions (RFC 9110, 13.2.1). */
export async function changeConditionally(call: Call, action: Action, write: Write): Promise<Entity> {
  const conditions = Preconditions.of(call);
  const { resource, service, id, options } = call;
  if (!conditions || (conditions.areVersionsOnly && action !== 'restore')) return write(options);

  const isDeleted = action === 'restore' || action === 'purge';
  const read = (): Promise<Entity> => {
    if (typeof service.getOne !== 'function') throw preconditionFailed(resource);
    return service.getOne(id, { ...call.asking({}).options, ...(isDeleted && { withDeleted: true }) });
  };
  if (call.endpoint.hasOwnStore) {
    if (conditions.areVersionsOnly) return write(options);
    const version = versionOf(resource, await read());
    await conditions.assert({ id, version, isDeleted });
    return write(atVersion(call, version));
  }

  const key = await keyInPath(call, read);
  const target = await Target.of(call, action);
  const done = key && (await underLock(call, conditions, { target, key, id }, write));
  if (done) return done.written;
  throw notFound(resource.label, describeId(resource, id));
}

/** An upsert of one row, which is the one that has the body's values in `fields`. */
export async function upsertConditionally(
  call: Call,
  fields: readonly ColumnField[],
  data: Entity,
  write: Write,
): Promise<Entity> {
  const conditions = Preconditions.of(call);
  const { resource, options } = call;
  if (!conditions || (conditions.areVersionsOnly && conditions.match !== '*')) return write(options);
  if (call.endpoint.hasOwnStore) {
    if (conditions.noneMatch) throw preconditionFailed(resource);
    return write(options);
  }

  const target = await Target.of(call, 'update');
  const key = await target.keyFor(fields, data);
  const done = key && (await underLock(call, conditions, { target, key, id: key }, write));
  if (done) return done.written;
  await conditions.assert(undefined);
  // There is no row to lock, and a rival may yet create one.
  return write(conditions.noneMatch === '*' ? { ...options, mustBeNew: true } : options);
}
