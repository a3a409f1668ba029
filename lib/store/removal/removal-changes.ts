import type { Key } from '../../resource/keys';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { RowChange } from '../change-log';
import { announceLoad } from '../events';
import { HookRunner } from '../hooks';
import { rowsByKey, wholeRow } from '../rows';
import type { Session } from '../session';
import type { Roots } from './removal-events';
import type { RowSet } from './row-set';

async function load(
  session: Session,
  resource: Resource,
  keys: readonly Key[],
): Promise<(Entity | undefined)[]> {
  const selection = wholeRow(resource);
  // Locked already, but only a locking read sees past MySQL's snapshot.
  const rows = await rowsByKey(session, resource, resource.key, keys, { selection, lock: 'update' });
  await announceLoad(
    session.database,
    resource,
    selection,
    rows.filter((row) => row !== undefined),
  );
  return rows;
}

/** Runs a delete or a restore of some rows, and tells `onChange` of each. Rows that no hook wants are never loaded. */
export async function reporting(
  { session, runner }: Roots,
  taken: RowSet,
  kind: 'delete' | 'restore',
  apply: () => Promise<void>,
): Promise<void> {
  const watched = [];
  for (const [resource, keys] of taken)
    if ((await HookRunner.of(resource)).watchesChanges)
      watched.push({ resource, keys, rows: await load(session, resource, keys) });
  await apply();

  const changes: RowChange[] = [];
  for (const { resource, keys, rows } of watched) {
    const { deletedAt } = resource;
    const restored = kind === 'restore' ? await load(session, resource, keys) : [];
    rows.forEach((before, index) => {
      const after = restored[index];
      const action = kind === 'delete' && before && deletedAt?.get(before) ? 'purge' : kind;
      if (before)
        changes.push({ resource, action, before, after, fields: after && deletedAt && [deletedAt] });
    });
  }
  if (changes.length > 0) await session.changeLog.record(session.changeLog.position, changes, runner.manager);
}
