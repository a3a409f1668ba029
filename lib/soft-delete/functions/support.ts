import type { EntityMetadata, ObjectLiteral, Repository } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Resource } from '../../resource/model';
import type { ColumnMetadata } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { resourceOf } from '../../store/applications';
import { Session } from '../../store/session';
import { givenConfig } from '../soft-deletable.decorator';

/** Anything with an entity's metadata, such as a repository. */
export interface Described {
  readonly metadata: EntityMetadata;
}

/** Whether a repository's entity has a `@DeleteDateColumn()`. */
export function supportsSoftDelete({ metadata }: Described): boolean {
  return metadata.deleteDateColumn !== undefined;
}

/** Throws unless a repository's entity has a `@DeleteDateColumn()`: the one that `@SoftDeletable()` names, if it does. */
export function validateSoftDeleteSupport({ metadata }: Described): void {
  const column = metadata.deleteDateColumn;
  if (!column)
    throw new ConfigurationError(
      metadata.name,
      'soft delete needs a @DeleteDateColumn(). Add one to the entity.',
    );
  const named = givenConfig(metadata.target)?.columnName;
  if (named !== undefined && named !== column.propertyPath && named !== column.databaseName) {
    throw new ConfigurationError(
      `@SoftDeletable() on ${metadata.name}`,
      `"columnName" is "${named}", but the @DeleteDateColumn() is "${column.propertyPath}". Name that one, or leave the option out.`,
    );
  }
}

/** The name of the delete date column in the table. */
export function getDeleteDateColumnName(repository: Described): string {
  validateSoftDeleteSupport(repository);
  return (repository.metadata.deleteDateColumn as ColumnMetadata).databaseName;
}

/** Runs `work` on the repository's entity as its application describes it, in its manager's transaction. */
export async function onRepository<T extends ObjectLiteral, Result>(
  repository: Repository<T>,
  work: (session: Session, resource: Resource) => Promise<Result>,
): Promise<Result> {
  validateSoftDeleteSupport(repository);
  const resource = resourceOf(repository);
  return Database.of(resource.dataSource).using(repository.manager, () =>
    work(new Session(resource), resource),
  );
}
