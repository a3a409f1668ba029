export type { Duration } from './duration';
export type { SoftDeleteCriteria } from './functions/criteria';
export {
  type PaginatedRow,
  type PaginationWithDeletedOptions,
  rowsOnlyDeleted,
  rowsWithDeleted,
} from './functions/iterators';
export {
  count,
  type CountOptions,
  type FindDeletedOptions,
  findOnlyDeleted,
  findWithDeleted,
  isSoftDeleted,
} from './functions/reads';
export { SoftDeleteRepository, withSoftDelete } from './functions/soft-delete.repository';
export { getDeleteDateColumnName, supportsSoftDelete, validateSoftDeleteSupport } from './functions/support';
export {
  forceDelete,
  restore,
  type RestoreOptions,
  softDelete,
  type SoftDeleteOptions,
  type SoftDeleteResult,
} from './functions/writes';
export type { PruneResult } from './prune/pruner';
export {
  getSoftDeleteConfig,
  isSoftDeletable,
  SoftDeletable,
  type SoftDeleteConfig,
} from './soft-deletable.decorator';
export { SoftDeleteModule } from './soft-delete.module';
export type { SoftDeleteFeature, SoftDeleteModuleOptions } from './soft-delete.options';
export { type PruneOptions, SoftDeleteService } from './soft-delete.service';

// The types that the signatures above name.
export type { Described as WithMetadata } from './functions/support';
export type { Deleter, SharedOptions as SoftDeleteSharedOptions } from './soft-delete.options';
