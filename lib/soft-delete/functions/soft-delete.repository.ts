import type { ObjectLiteral, Repository } from 'typeorm';
import type { SoftDeleteCriteria } from './criteria';
import {
  count,
  type CountOptions,
  type FindDeletedOptions,
  findOnlyDeleted,
  findWithDeleted,
  isSoftDeleted,
} from './reads';
import { validateSoftDeleteSupport } from './support';
import {
  forceDelete,
  restore,
  type RestoreOptions,
  softDelete,
  type SoftDeleteOptions,
  type SoftDeleteResult,
} from './writes';

/** The plain functions as methods. `find`, `findOne`, `save` and `remove` are TypeORM's own, and know no scope. */
export class SoftDeleteRepository<T extends ObjectLiteral> {
  readonly find: Repository<T>['find'];
  readonly findOne: Repository<T>['findOne'];
  readonly save: Repository<T>['save'];
  readonly remove: Repository<T>['remove'];

  constructor(readonly repository: Repository<T>) {
    validateSoftDeleteSupport(repository);
    this.find = repository.find.bind(repository);
    this.findOne = repository.findOne.bind(repository);
    this.save = repository.save.bind(repository);
    this.remove = repository.remove.bind(repository);
  }

  softDelete(criteria: SoftDeleteCriteria<T>, options?: SoftDeleteOptions): Promise<SoftDeleteResult> {
    return softDelete(this.repository, criteria, options);
  }

  restore(criteria: SoftDeleteCriteria<T>, options?: RestoreOptions): Promise<SoftDeleteResult> {
    return restore(this.repository, criteria, options);
  }

  forceDelete(criteria: SoftDeleteCriteria<T>, options?: SoftDeleteOptions): Promise<SoftDeleteResult> {
    return forceDelete(this.repository, criteria, options);
  }

  findWithDeleted(options?: FindDeletedOptions<T>): Promise<T[]> {
    return findWithDeleted(this.repository, options);
  }

  findOnlyDeleted(options?: FindDeletedOptions<T>): Promise<T[]> {
    return findOnlyDeleted(this.repository, options);
  }

  count(options?: CountOptions<T>): Promise<number> {
    return count(this.repository, options);
  }

  isSoftDeleted(id: Exclude<SoftDeleteCriteria<T>, readonly unknown[]>): Promise<boolean> {
    return isSoftDeleted(this.repository, id);
  }
}

/**
 * Wraps a repository, to give it the soft-delete functions as methods.
 * @example await withSoftDelete(posts).restore(7);
 */
export function withSoftDelete<T extends ObjectLiteral>(repository: Repository<T>): SoftDeleteRepository<T> {
  return new SoftDeleteRepository(repository);
}
