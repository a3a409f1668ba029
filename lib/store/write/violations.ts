import { ConfigurationError } from '../../core/errors/configuration.error';
import { fault, type Fault } from '../../core/errors/fault';
import type { MessageKey } from '../../core/errors/messages';
import { toException } from '../../core/errors/problem';
import { blame, duplicate, invalidBody, refusal } from '../../core/errors/refusals';
import { nameInBody } from '../../resource/body/body-access';
import type { ColumnField, Resource } from '../../resource/model';
import type { Failure } from '../../sql/dialects/failure';
import type { Database } from '../../sql/run/database';
import { sourceOf } from '../../sql/run/failures';
import type { Input } from './write';

function fieldsNamed(resource: Resource, names: readonly (string | undefined)[]): ColumnField[] {
  return resource.columns.filter(
    (field) => names.includes(field.column.databaseName) && resource.fieldOf(field.column) === field,
  );
}

function fieldsAtFault(resource: Resource, { constraint, columns, table }: Failure): ColumnField[] {
  const { uniques, indices, foreignKeys, primaryColumns, tableName } = resource.metadata;
  // A trigger may have written to another entity's table. One that no entity has may be a partition.
  if (table !== tableName && resource.dataSource.entityMetadatas.some((each) => each.tableName === table))
    return [];
  const declared =
    constraint === 'PRIMARY'
      ? primaryColumns
      : [...uniques, ...indices, ...foreignKeys].find(({ name }) => name === constraint)?.columns;
  // MySQL names an index after its first column unless told otherwise.
  return fieldsNamed(resource, declared?.map((column) => column.databaseName) ?? columns ?? [constraint]);
}

/** The fields, besides the key, that other rows refer to: by this constraint, where the database names one. */
function referencedFields(resource: Resource, { constraint }: Failure): ColumnField[] {
  const names = resource.dataSource.entityMetadatas
    .flatMap(({ foreignKeys }) => foreignKeys)
    .filter((key) => key.referencedEntityMetadata.tablePath === resource.metadata.tablePath)
    .filter(({ name }) => constraint === undefined || name === constraint)
    .flatMap(({ referencedColumnNames }) => referencedColumnNames);
  return fieldsNamed(resource, names).filter((field) => !resource.key.includes(field));
}

/**
 * A constraint's failure as an answer that names the field. Any other error comes back as it is.
 * @param forced Fields that the client had no say in, and that aren't blamed.
 * @param changed The fields that an update has changed. They tell which end of a foreign key failed where the database doesn't.
 */
export function explainViolation(
  database: Database,
  resource: Resource,
  error: unknown,
  forced?: ReadonlyMap<ColumnField, unknown>,
  changed?: readonly ColumnField[],
): unknown {
  const failure = database.failureOf(error);
  if (!failure) return error;
  const cause = sourceOf(error);
  const faultsOn = (fields: readonly ColumnField[], key: MessageKey): Fault[] =>
    fields
      .filter((field) => (field.creatable || field.updatable) && !forced?.has(field))
      .map((field) =>
        fault(nameInBody(field), key, key === 'still_referenced' ? { entity: resource.label } : undefined),
      );

  if (failure.kind === 'foreignKey') {
    const referenced = referencedFields(resource, failure).filter(
      (field) => changed?.includes(field) ?? failure.referenced,
    );
    if (failure.referenced ?? referenced.length > 0) {
      const message = { key: 'still_referenced', args: { entity: resource.label } } as const;
      const faults = faultsOn(referenced, message.key);
      return toException({ status: 409, code: message.key, message, faults }, { cause });
    }
  }

  const fields = fieldsAtFault(resource, failure);
  const named = (key: MessageKey, answer: typeof invalidBody): unknown => {
    const faults = faultsOn(fields, key);
    return faults.length > 0 ? answer(faults, cause) : undefined;
  };
  // A statement that went through TypeORM, as a tree's do, has no answer yet.
  const unnamed = (): unknown => database.failures.answerTo(error, 'write');
  switch (failure.kind) {
    case 'duplicate':
      // MySQL's AUTO_INCREMENT, once it has run out, gives its last number again.
      if (failure.isLargest && fields.some(({ column }) => column.generationStrategy === 'increment'))
        return new ConfigurationError(
          resource.label,
          'Its AUTO_INCREMENT has run out. Give the key a larger type.',
        );
      return named('duplicate', duplicate) ?? unnamed();
    case 'foreignKey':
      return named('missing_reference', invalidBody) ?? unnamed();
    case 'value':
      return named('invalid_value', invalidBody) ?? invalidBody([fault('', 'invalid_value.database')], cause);
    case 'notNull': {
      if (fields.length === 0) return error;
      const problem = `"${fields[0].name}" needs a value that clients can't give. Set it in a scope or a hook, give the column a default, or list it in "writeOnly".`;
      return named('required', invalidBody) ?? new ConfigurationError(resource.label, problem);
    }
    case 'conflict':
    case 'unavailable':
      return error;
    default:
      return unnamed();
  }
}

/** The same for a delete, where a foreign key fails the other way round. */
export function explainRemoval(database: Database, resource: Resource, error: unknown): unknown {
  const kind = database.failureOf(error)?.kind;
  return kind === 'foreignKey' || kind === 'notNull'
    ? refusal(409, 'still_referenced', { entity: resource.label }, sourceOf(error))
    : error;
}

/**
 * The same for a constraint that failed only at the commit of a write.
 * @param inputs The write's rows. The last one that has the values which the database quotes is blamed.
 */
export function explainDeferred(
  database: Database,
  resource: Resource,
  error: unknown,
  inputs: readonly Input[] = [],
): unknown {
  const failure = database.failureOf(error);
  if (!failure?.deferred) return error;
  const given = resource.columns.filter((field) => inputs.some(({ data }) => field.get(data) !== undefined));
  const answer = explainViolation(
    database,
    resource,
    error,
    undefined,
    failure.referenced ? undefined : given,
  );
  const fields = failure.columns?.flatMap((name) => fieldsNamed(resource, [name])) ?? [];
  const values = failure.values?.split(', ') ?? [];
  const hasThem = ({ data }: Input): boolean => {
    const own = fields.map((field) => field.get(data) as string | undefined);
    const isSame = (value: string | undefined, at: number): boolean =>
      value === undefined || String(value) === values[at];
    return (
      own.join(', ') === failure.values || (own.some((value) => value !== undefined) && own.every(isSame))
    );
  };
  return blame(inputs.findLast(hasThem)?.path ?? '', answer);
}

/** And at the commit of a delete. */
export function explainDeferredRemoval(database: Database, resource: Resource, error: unknown): unknown {
  const failure = database.failureOf(error);
  return failure?.deferred && failure.referenced !== false
    ? explainRemoval(database, resource, error)
    : error;
}
