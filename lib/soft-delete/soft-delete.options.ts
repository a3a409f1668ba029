import type { HttpRequest } from '../core/context';
import type { EntityType, PropertyPath, RelationPath } from '../resource/options/paths';
import type { AnyEntity, ResourceConfig } from '../resource/options/resource-config';
import type { Duration } from './duration';

/** Gives the value that records who deleted a row. */
export type Deleter = (request: HttpRequest) => unknown;

/** The options that both `forRoot()` and a `forFeature()` entry take. */
export interface SharedOptions<T> extends Pick<ResourceConfig<T>, 'allowWithDeletedInQuery' | 'scope'> {
  /**
   * Records who deleted a row, in a nullable column that clients can't write and a restore clears.
   * A function alone fills the column `deletedBy`. Default: nothing is recorded.
   */
  deletedBy?: Deleter | { column: PropertyPath<T>; value: Deleter };
  /** How long after its deletion `prune()` removes a row. Default: false, for never. */
  retention?: Duration | false;
  /** Whether deleted rows can be removed for good, by any of purge, `forceDelete` and `prune()`. Default: true. */
  allowHardDelete?: boolean;
}

/** How one entity is soft-deleted. */
export interface SoftDeleteFeature<T = AnyEntity>
  extends SharedOptions<T>, Pick<ResourceConfig<T>, 'relationOptions'> {
  entity: EntityType<T>;
  /** The name of its data source. Default: the default one. */
  dataSource?: string;
  /** The relations whose rows are deleted, restored and purged with it. Theirs follow in turn. Default: none. */
  cascade?: readonly RelationPath<T>[];
  /** Lets `cascade` take rows outside their own scope, such as others' comments on one's post. Default: false. */
  cascadeIgnoresScope?: boolean;
}

/** Defaults for every entity with a delete date column, and the module's own options. */
export interface SoftDeleteModuleOptions extends SharedOptions<AnyEntity> {
  /** Runs `prune()` this long after start-up, and this long after each run ends. Default: never. */
  pruneInterval?: Duration;
  /** How many expired rows one transaction of `prune()` starts from. Default: 500. */
  pruneBatchSize?: number;
  /** Warns at start-up of each unique index that deleted rows would block. Default: true. */
  checkUniqueIndexes?: boolean;
}

export const MODULE_OPTIONS = Symbol.for('nest-restkit:soft-delete-options');

const SHARED = ['allowWithDeletedInQuery', 'scope', 'deletedBy', 'retention', 'allowHardDelete'] as const;

export const FEATURE_OPTION_NAMES = [
  ...SHARED,
  'entity',
  'dataSource',
  'cascade',
  'cascadeIgnoresScope',
  'relationOptions',
] as const satisfies readonly (keyof SoftDeleteFeature)[];

export const MODULE_OPTION_NAMES = [
  ...SHARED,
  'pruneInterval',
  'pruneBatchSize',
  'checkUniqueIndexes',
] as const satisfies readonly (keyof SoftDeleteModuleOptions)[];
