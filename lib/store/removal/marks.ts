import type { QueryRunner } from 'typeorm';
import { keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { stamps, updateRows } from '../../sql/write/change';
import { broadcast, isHeard } from '../events';
import type { Session } from '../session';

async function setMark(
  session: Session,
  resource: Resource,
  rows: readonly Entity[],
  runner: QueryRunner,
  mark: Date | null,
): Promise<void> {
  const deletedAt = resource.deletedAt as ColumnField;
  const event = mark ? 'SoftRemove' : 'Recover';
  const heard = isHeard(resource, event) ? rows : [];
  for (const row of heard) await broadcast(runner, `Before${event}`, resource, row, row);
  const where = whereKeys(
    resource.key,
    rows.map((row) => keyOf(resource.key, row)),
  );
  await updateRows(session.database, resource, new Map([...stamps(resource), [deletedAt, mark]]), where);
  for (const row of rows) deletedAt.set(row, mark);
  for (const row of heard) await broadcast(runner, `After${event}`, resource, row, row);
}

/** Soft-deletes locked rows. */
export function markDeleted(
  session: Session,
  resource: Resource,
  rows: readonly Entity[],
  runner: QueryRunner,
): Promise<void> {
  return setMark(session, resource, rows, runner, new Date());
}

/** Brings locked, soft-deleted rows back. */
export function markLive(
  session: Session,
  resource: Resource,
  rows: readonly Entity[],
  runner: QueryRunner,
): Promise<void> {
  return setMark(session, resource, rows, runner, null);
}
