import { and } from '../../query/predicate';
import type { Resource, Selection, Where } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { findRows, liveness, wholeRow } from '../rows';
import type { Session } from '../session';
import { readBack } from '../write/results';
import { explainViolation } from '../write/violations';
import { markLive } from './marks';

/** Brings back the soft-deleted rows in scope that match, and gives them as they now are. */
export async function restore(
  session: Session,
  resource: Resource,
  match: Where,
  selection: Selection,
): Promise<Entity[]> {
  const where = and(match, await session.scope(resource, 'restore'), liveness(resource, 'only'));
  return session.database.transact(
    async ({ runner }) => {
      const rows = await findRows(session, resource, {
        where,
        selection: wholeRow(resource),
        lock: 'update',
      });
      if (rows.length === 0) return rows;
      try {
        await markLive(session, resource, rows, runner);
      } catch (error) {
        throw explainViolation(session.database, resource, error);
      }
      return readBack(
        session,
        resource,
        rows.map((entity) => ({ entity, path: '' })),
        selection,
      );
    },
    { foreignCode: true },
  );
}
