import { assertKnownOptions } from '../core/errors/configuration.error';
import { decorateEntity } from '../resource/options/declaration';

/** The options of `@SoftDeletable()`. */
export interface SoftDeleteConfig {
  /** The `@DeleteDateColumn()`, by its property's or its column's name. It is checked. Default: `deletedAt`, unchecked. */
  columnName?: string;
  /** Whether deleted rows can be removed for good. Default: true. */
  allowHardDelete?: boolean;
  /** The relations whose rows are deleted, restored and purged with it. Default: none. */
  cascade?: readonly string[];
}

const CONFIG = Symbol.for('nest-restkit:soft-deletable');

/** Describes how an entity and its subclasses are soft-deleted, with or without a module. `forFeature` wins over it. */
export function SoftDeletable(config: SoftDeleteConfig = {}): ClassDecorator {
  return (entity) => {
    assertKnownOptions(`@SoftDeletable() on ${entity.name}`, config, [
      'columnName',
      'allowHardDelete',
      'cascade',
    ]);
    Reflect.defineMetadata(CONFIG, { ...config }, entity);
    decorateEntity(entity, { allowHardDelete: config.allowHardDelete, cascade: config.cascade });
  };
}

/** What the decorator was given, without defaults. */
export function givenConfig(entity: unknown): SoftDeleteConfig | undefined {
  return typeof entity === 'function' ? (Reflect.getMetadata(CONFIG, entity) as SoftDeleteConfig) : undefined;
}

/** The options of a class's `@SoftDeletable()`, with their defaults. */
export function getSoftDeleteConfig(entity: object): SoftDeleteConfig | undefined {
  const given = givenConfig(entity);
  return (
    given && {
      ...given,
      columnName: given.columnName ?? 'deletedAt',
      allowHardDelete: given.allowHardDelete ?? true,
    }
  );
}

/** Whether a class has `@SoftDeletable()`. `supportsSoftDelete` looks for the column instead. */
export function isSoftDeletable(entity: object): boolean {
  return givenConfig(entity) !== undefined;
}
