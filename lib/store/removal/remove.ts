import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { fault } from '../../core/errors/fault';
import { invalidQuery, refusal } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { keyOf, whereKeys } from '../../resource/keys';
import type { Resource, Where } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { deleteRows } from '../../sql/write/change';
import { deleteLinks } from '../../sql/write/junction';
import { announceLoad, broadcast, isHeard } from '../events';
import { Logic } from '../hooks';
import { findRows, liveness, wholeRow } from '../rows';
import type { Session } from '../session';
import { isTree, removeNodes } from '../write/tree';
import { atVersion } from '../write/update';
import { explainRemoval } from '../write/violations';
import { markDeleted } from './marks';

export interface RemoveOptions {
  /** Removes rows that are already soft-deleted, for good. */
  readonly purge?: boolean;
  /** Each row must be at one of these versions. */
  readonly versions?: readonly unknown[];
  /** Refuses to take more rows than this. Default: no limit. */
  readonly max?: number;
}

/** Removes locked rows for good, with their many-to-many links as TypeORM's `remove` does. */
async function erase(
  session: Session,
  resource: Resource,
  rows: readonly Entity[],
  runner: QueryRunner,
): Promise<void> {
  const heard = isHeard(resource, 'Remove') ? rows : [];
  const announce = async (event: 'BeforeRemove' | 'AfterRemove'): Promise<void> => {
    for (const row of heard)
      await broadcast(runner, event, resource, row, row, resource.metadata.getEntityIdMap(row));
  };
  await announce('BeforeRemove');
  try {
    for (const relation of resource.relations.values()) {
      if (relation.junction)
        await deleteLinks(
          session.database,
          relation,
          rows.map((row) => keyOf(relation.ownFields, row)),
        );
    }
    if (isTree(resource)) await removeNodes(runner.manager, resource, rows);
    else
      await deleteRows(
        session.database,
        resource,
        whereKeys(
          resource.key,
          rows.map((row) => keyOf(resource.key, row)),
        ),
      );
  } catch (error) {
    throw explainRemoval(session.database, resource, error);
  }
  await announce('AfterRemove');
}

/** Deletes the rows in scope that match: softly if the entity has a delete date. Gives them as they were. */
export async function remove(
  session: Session,
  resource: Resource,
  match: Where,
  options: RemoveOptions = {},
): Promise<Entity[]> {
  const { purge = false, versions, max } = options;
  if (purge && resource.settings.allowHardDelete === false)
    throw refusal(403, 'hard_delete_forbidden', { entity: resource.label });
  const scope = await session.scope(resource, purge ? 'purge' : 'delete');
  const where = and(match, scope, liveness(resource, purge ? 'only' : undefined));
  const logic = await Logic.of(resource);
  const soft = !purge && resource.deletedAt !== undefined;
  const selection = wholeRow(resource);

  const work = async ({ runner }: { runner: QueryRunner }): Promise<Entity[]> => {
    const rows = await findRows(session, resource, {
      where,
      selection,
      lock: 'update',
      limit: Number.isFinite(max) ? (max as number) + 1 : undefined,
    });
    if (max !== undefined && rows.length > max)
      throw invalidQuery(fault('filter', 'limit_exceeded.bulk', { max }));
    if (rows.length === 0) return rows;
    for (const row of rows) atVersion(resource, row, versions);
    await announceLoad(session.database, resource, selection, rows);

    const contexts = rows.map((entity) => ({
      request: currentContext()?.request,
      manager: runner.manager,
      entity,
      previous: entity,
      soft,
    }));
    for (const context of contexts) await logic.run('beforeDelete', context);
    await (soft ? markDeleted : erase)(session, resource, rows, runner);
    for (const context of contexts) await logic.run('afterDelete', context);
    return rows;
  };
  return session.database.transact(work, { foreignCode: true });
}
