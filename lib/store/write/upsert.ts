import { fault } from '../../core/errors/fault';
import { problemOf } from '../../core/errors/problem';
import { blame, invalidBody, notFound } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { fieldAccess } from '../../resource/body/body-access';
import { describeId, hashOfKey, isComplete, keyOf } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { currentFrame } from '../../sql/run/frames';
import { liveness, rowsByKey } from '../rows';
import { assign } from './assign';
import { staleVersion } from './update';
import type { Change, Input, WriteOptions, Writes } from './write';

type UpsertOptions = WriteOptions & Pick<Change, 'versions'>;

/** Whether a row is new shows only now, so this is where create-only and update-only fields are told apart. */
function without(resource: Resource, data: Entity, closed: (field: ColumnField) => boolean): Entity {
  const kept: Entity = {};
  assign(resource, data, kept);
  for (const field of resource.columns)
    if (closed(field) && field.get(kept) !== undefined) field.set(kept, undefined);
  return kept;
}

async function attempt(
  writes: Writes,
  resource: Resource,
  fields: readonly ColumnField[],
  inputs: readonly Input[],
  options: UpsertOptions,
): Promise<Entity[]> {
  const scope = and(await writes.session.scope(resource, 'update'), options.within);
  const forced = plainValuesOf(scope).values;
  const keys = inputs.map(({ data }) => {
    const given = without(resource, data, () => false);
    return fields.map((field) => (forced.has(field) ? forced.get(field) : field.get(given)));
  });
  const named = keys.filter(isComplete);
  // Not locked: on MySQL two requests that lock the same gap and then fill it deadlock.
  const lookup = { where: and(scope, liveness(resource)), selection: { fields: resource.key, includes: [] } };
  const rows = named.length > 0 ? await rowsByKey(writes.session, resource, fields, named, lookup) : [];
  const existing = new Map(named.map((key, index) => [key, rows[index]]));

  const [changes, additions]: [(Change & { index: number })[], (Input & { index: number })[]] = [[], []];
  const isOnlyFor = (use: 'creatable' | 'updatable', field: ColumnField): boolean => {
    const access = fieldAccess(resource, field);
    return access[use] && access.creatable !== access.updatable && !fields.includes(field);
  };
  const seen = new Set<string>();
  inputs.forEach(({ data, path }, index) => {
    const [key, row] = [keys[index], existing.get(keys[index])];
    if (isComplete(key) && seen.size === seen.add(hashOfKey(key)).size)
      throw invalidBody([fault(path, 'repeated_key')]);
    if (row) {
      changes.push({
        index,
        path,
        key: keyOf(resource.key, row),
        versions: options.versions,
        data: without(resource, data, (field) => isOnlyFor('creatable', field)),
      });
    } else if (options.versions) {
      throw staleVersion(resource);
    } else if (isComplete(key) && fields.some((field) => field.column.isGenerated)) {
      // Clients don't get to choose a generated key.
      throw blame(path, notFound(resource.label, describeId(resource, key)));
    } else {
      additions.push({
        index,
        path,
        data: without(resource, data, (field) => isOnlyFor('updatable', field)),
      });
    }
  });

  const results: Entity[] = [];
  const updated = await writes.update(resource, changes, { ...options, replace: true });
  updated.forEach((entity, at) => (results[changes[at].index] = entity));
  const created = additions.length > 0 ? await writes.create(resource, additions, options) : [];
  created.forEach((entity, at) => (results[additions[at].index] = entity));
  return results;
}

/**
 * Replaces the row that has each input's unique key, or creates it. A row of another scope isn't
 * found, so the insert meets it as a duplicate and it is never taken over.
 */
export async function upsert(
  writes: Writes,
  resource: Resource,
  fields: readonly ColumnField[],
  inputs: readonly Input[],
  options: UpsertOptions,
): Promise<Entity[]> {
  const once = (): Promise<Entity[]> =>
    writes.session.database.transact(() => attempt(writes, resource, fields, inputs, options));
  try {
    return await once();
  } catch (error) {
    // A rival may have created the row just now; then it is there to replace.
    const code = problemOf(error)?.code;
    if (code === 'duplicate' || (code === 'transaction_conflict' && !currentFrame())) return once();
    throw error;
  }
}
