import type { ObjectLiteral, Repository } from 'typeorm';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import { remove } from '../../store/removal/remove';
import { restore as restoreRows } from '../../store/removal/restore';
import { explainDeferred, explainDeferredRemoval } from '../../store/write/violations';
import { readCriteria, type SoftDeleteCriteria } from './criteria';
import { onRepository } from './support';

/** The options of `softDelete()`. */
export interface SoftDeleteOptions {
  /** Throws a 404 and changes nothing if one of the ids, or the where object, matches no row. Default: false. */
  validateExists?: boolean;
}

/** The options of `restore()`. */
export type RestoreOptions = SoftDeleteOptions;

/** How many rows a call changed. */
export interface SoftDeleteResult {
  /** How many rows matched and changed. Those of their cascade don't count. */
  affected: number;
}

function write<T extends ObjectLiteral>(
  name: 'softDelete' | 'restore' | 'forceDelete',
  repository: Repository<T>,
  criteria: unknown,
  options: SoftDeleteOptions = {},
): Promise<SoftDeleteResult> {
  return onRepository(repository, async (session, resource) => {
    const origin = `${name}(${resource.label})`;
    assertKnownOptions(origin, options, ['validateExists']);
    const { match, assertFound } = readCriteria(resource, criteria, origin);
    const check = options.validateExists ? assertFound : undefined;
    const rows = await (
      name === 'restore'
        ? restoreRows(session, resource, match, undefined, { check })
        : remove(session, resource, match, { purge: name === 'forceDelete', keysSuffice: true, check })
    ).catch((error: unknown) => {
      throw (name === 'restore' ? explainDeferred : explainDeferredRemoval)(
        session.database,
        resource,
        error,
      );
    });
    return { affected: rows.length };
  });
}

/**
 * Soft-deletes the live rows that match, with their cascade.
 *
 * @example await softDelete(posts, { authorId: 7 });
 */
export function softDelete<T extends ObjectLiteral>(
  repository: Repository<T>,
  criteria: SoftDeleteCriteria<NoInfer<T>>,
  options?: SoftDeleteOptions,
): Promise<SoftDeleteResult> {
  return write('softDelete', repository, criteria, options);
}

/** Brings back the deleted rows that match, with what their deletes took. */
export function restore<T extends ObjectLiteral>(
  repository: Repository<T>,
  criteria: SoftDeleteCriteria<NoInfer<T>>,
  options?: RestoreOptions,
): Promise<SoftDeleteResult> {
  return write('restore', repository, criteria, options);
}

/** Removes the deleted rows that match for good, with their cascade. Live rows are left alone. */
export function forceDelete<T extends ObjectLiteral>(
  repository: Repository<T>,
  criteria: SoftDeleteCriteria<NoInfer<T>>,
  options?: SoftDeleteOptions,
): Promise<SoftDeleteResult> {
  return write('forceDelete', repository, criteria, options);
}
