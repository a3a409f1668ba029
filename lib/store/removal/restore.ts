import type { QueryRunner } from 'typeorm';
import { and } from '../../query/predicate';
import type { Resource, Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { isHeard } from '../events';
import { liveness } from '../rows';
import type { Session } from '../session';
import { readBack } from '../write/results';
import { lockRows, type Match } from './lock';
import { markLive } from './soft-delete';
import type { RemoveOptions } from './remove';

/**
 * Brings back the soft-deleted rows in scope that match, with what their deletes took.
 * @param selection How to read the rows that matched back. Without one, they hold their keys at least.
 */
export async function restore(
  session: Session,
  resource: Resource,
  match: Match,
  selection?: Selection,
  { check }: Pick<RemoveOptions, 'check'> = {},
): Promise<Entity[]> {
  const where = and(await session.scope(resource, 'restore'), liveness(resource, 'only'));
  const work = async ({ runner }: { runner: QueryRunner }): Promise<Entity[]> => {
    const rows = await lockRows(session, resource, match, { where, whole: isHeard(resource, 'Recover') });
    check?.(rows);
    if (rows.length === 0) return rows;
    await markLive({ session, runner, resource, rows });
    if (!selection) return rows;
    const restored = rows.map((entity) => ({ entity, path: '' }));
    return readBack(session, resource, restored, selection, { lock: session.readLock });
  };
  return session.database.transact(work, { foreignCode: true });
}
