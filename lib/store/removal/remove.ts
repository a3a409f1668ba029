import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { isHeard } from '../events';
import { HookRunner } from '../hooks';
import { liveness } from '../rows';
import type { Session } from '../session';
import { assertVersion } from '../write/version';
import { assertErasable, erase } from './erase';
import { lockRows, type Match } from './lock';
import { markDeleted } from './soft-delete';

export interface RemoveOptions {
  /** Removes rows that are already soft-deleted, for good. */
  readonly purge?: boolean;
  /** Each row must be at one of these versions. */
  readonly versions?: readonly unknown[];
  /** Refuses to take more rows than this. Default: no limit. */
  readonly max?: number;
  /** The caller needs no more of the rows than their keys. Default: false. */
  readonly keysSuffice?: boolean;
  /** Sees the locked rows before anything changes, and may throw. */
  readonly check?: (rows: readonly Entity[]) => void;
}

/**
 * Deletes the rows in scope that match, with their cascade: softly if the entity has a delete date.
 * Gives the rows that matched.
 */
export async function remove(
  session: Session,
  resource: Resource,
  match: Match,
  options: RemoveOptions = {},
): Promise<Entity[]> {
  const { purge = false, versions, max = Infinity } = options;
  if (purge) assertErasable(resource);
  const scope = await session.scope(resource, purge ? 'purge' : 'delete');
  const where = and(scope, liveness(resource, purge ? 'only' : undefined));
  const hookRunner = await HookRunner.of(resource);
  const soft = !purge && resource.deletedAt !== undefined;
  const hooked = hookRunner.has(['beforeDelete', 'afterDelete']);
  const whole = !options.keysSuffice || hooked || isHeard(resource, soft ? 'SoftRemove' : 'Remove');

  const work = async ({ runner }: { runner: QueryRunner }): Promise<Entity[]> => {
    const limit = Number.isFinite(max) ? max + 1 : undefined;
    const rows = await lockRows(session, resource, match, { where, whole, limit });
    if (rows.length > max) throw invalidQuery(fault('filter', 'limit_exceeded.bulk', { max }));
    options.check?.(rows);
    if (rows.length === 0) return rows;
    for (const row of rows) assertVersion(resource, row, versions);

    const contexts = (hooked ? rows : []).map((entity) => ({
      request: currentContext()?.request,
      manager: runner.manager,
      entity,
      previous: entity,
      soft,
    }));
    for (const context of contexts) await hookRunner.run('beforeDelete', context);
    await (soft ? markDeleted : erase)({ session, runner, resource, rows });
    session.changes++;
    for (const context of contexts) await hookRunner.run('afterDelete', context);
    return rows;
  };
  return session.database.transact(work, { foreignCode: true });
}
