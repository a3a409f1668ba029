import { and } from '../../../query/predicate';
import { isComplete, type Key, keyOf } from '../../../resource/keys';
import type { ColumnField, EntityRelation, Resource, RowCondition } from '../../../resource/model';
import type { Member } from '../../../resource/row-shape';
import type { Entity } from '../../../resource/typeorm';
import { announceLoad } from '../../../store/events';
import { closedOn, verdictsOf } from '../../../store/field-access/verdicts';
import { liveness, rowsByKey, wholeRow } from '../../../store/rows';
import type { Session } from '../../../store/session';

/** A row that nothing else can change until the transaction ends. */
export interface LockedRow {
  readonly entity: Entity;
  /** What `fieldAccess` keeps from the caller on this row. */
  readonly unreadable: ReadonlySet<Member>;
}

/** Locks the row of each key, if the caller may update it, and loads it as an update would. */
export async function lockRows(
  session: Session,
  resource: Resource,
  fields: readonly ColumnField[],
  keys: readonly Key[],
  within?: RowCondition,
): Promise<(LockedRow | undefined)[]> {
  const selection = wholeRow(resource);
  const where = and(await session.scope(resource, 'update'), within, liveness(resource));
  session.beforeLock();
  const found = await rowsByKey(session, resource, fields, keys, { where, selection, lock: 'update' });
  const ownKeys = found.map((row) => row && keyOf(resource.key, row));
  const closed = await closedOn(session, resource, (await verdictsOf(resource, 'read')) ?? [], ownKeys);
  const distinct = [...new Set(found)].filter((row) => row !== undefined);
  await announceLoad(session.database, resource, selection, distinct);
  return found.map((entity, index) => entity && { entity, unreadable: closed[index] });
}

/** Locks the nested child at the end of some to-one relations. Nothing if there is none yet. */
export async function lockChild(
  session: Session,
  parent: LockedRow,
  via: readonly EntityRelation[],
): Promise<LockedRow | undefined> {
  let row: LockedRow | undefined = parent;
  for (const { target, ownFields, targetFields } of via) {
    const key: Key | undefined = row && keyOf(ownFields, row.entity);
    [row] = key && isComplete(key) ? await lockRows(session, target, targetFields, [key]) : [];
  }
  return row;
}
