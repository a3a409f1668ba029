import { fault } from '../../core/errors/fault';
import { problemOf } from '../../core/errors/problem';
import { blame, invalidBody, notFound, refusal } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { describeId, hashOfKey, isComplete, type Key, keyOf } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import type { Lock } from '../../sql/dialects/syntax';
import { followsNicot } from '../entity-query/follows-nicot';
import { liveness, rowsByKey } from '../rows';
import { forOutcome } from './outcome';
import { givenValue } from './spellings';
import { staleVersion } from './version';
import type { Change, Input, WriteOptions, Writes } from './write';

type UpsertOptions = WriteOptions & Pick<Change, 'versions'> & { readonly mustBeNew?: boolean };

const MOST_ATTEMPTS = 3;

class Upsert {
  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly fields: readonly ColumnField[],
    private readonly inputs: readonly Input[],
    private readonly options: UpsertOptions,
  ) {}

  /**
   * The first look takes no lock, as on MySQL two requests that lock the same gap and then fill it deadlock.
   * It stays outside the transaction, whose reads would otherwise be as old as it is.
   */
  async attempt(isRetry: boolean): Promise<Entity[]> {
    const { writes, resource, fields, inputs, options } = this;
    const { session } = writes;
    const forced = plainValuesOf(and(await session.scope(resource, 'update'), options.within)).values;
    const keys = inputs.map(({ data }) =>
      fields.map((field) => (forced.has(field) ? forced.get(field) : givenValue(resource, data, field))),
    );
    const seen = await this.find(keys.filter(isComplete), isRetry && session.isJoined ? 'update' : undefined);
    // A row that a rival has deleted or renamed since then counts as missing.
    return session.database.transact(async () =>
      this.store(keys, await this.find([...seen.keys()], 'update')),
    );
  }

  private async find(keys: readonly Key[], lock: Lock | undefined): Promise<Map<Key, Entity>> {
    const {
      writes: { session },
      resource,
      fields,
      options,
    } = this;
    const where = and(await session.scope(resource, 'update'), options.within, liveness(resource));
    const selection = { fields: resource.key, includes: [] };
    const rows =
      keys.length > 0 ? await rowsByKey(session, resource, fields, keys, { where, selection, lock }) : [];
    return new Map(rows.flatMap((row, index) => (row ? [[keys[index], row]] : [])));
  }

  private async store(keys: readonly Key[], existing: ReadonlyMap<Key, Entity>): Promise<Entity[]> {
    const { writes, resource, fields, options } = this;
    const { versions, mustBeNew } = options;
    const [changes, additions]: [(Change & { index: number })[], (Input & { index: number })[]] = [[], []];
    const seen = new Set<string>();
    this.inputs.forEach(({ data: given, path }, index) => {
      const [key, row] = [keys[index], existing.get(keys[index])];
      if (isComplete(key) && seen.has(hashOfKey(key))) throw invalidBody([fault(path, 'repeated_key')]);
      if (isComplete(key)) seen.add(hashOfKey(key));
      if (row && mustBeNew) throw refusal(412, 'precondition_failed', { entity: resource.label });
      if (!row && versions) throw staleVersion(resource);
      // Clients don't get to choose a generated key.
      if (!row && isComplete(key) && fields.some((field) => field.column.isGenerated))
        throw blame(path, notFound(resource.label, describeId(resource, key)));
      const data = forOutcome(resource, given, row ? 'updatable' : 'creatable', fields);
      if (row) changes.push({ index, path, data, versions, key: keyOf(resource.key, row) });
      else additions.push({ index, path, data });
    });

    const results: Entity[] = [];
    const updated = await writes.update(resource, changes, { ...options, replace: !followsNicot(resource) });
    updated.forEach((entity, at) => (results[changes[at].index] = entity));
    const created = additions.length > 0 ? await writes.create(resource, additions, options) : [];
    created.forEach((entity, at) => (results[additions[at].index] = entity));
    return results;
  }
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
  const operation = new Upsert(writes, resource, fields, inputs, { ...options, isUpsert: true });
  let wasDuplicate = false;
  for (let attempt = 1; ; attempt++) {
    try {
      return await operation.attempt(attempt > 1);
    } catch (error) {
      // A rival may have created the row just now; then it is there to replace.
      const code = problemOf(error)?.code;
      const isRace =
        code === 'duplicate' ? !wasDuplicate : code === 'transaction_conflict' && !writes.session.isJoined;
      if (!isRace || attempt === MOST_ATTEMPTS) throw error;
      wasDuplicate ||= code === 'duplicate';
    }
  }
}
