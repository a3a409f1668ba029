import { ConfigurationError } from '../../core/errors/configuration.error';
import { fault, type Fault } from '../../core/errors/fault';
import type { MessageKey } from '../../core/errors/messages';
import { duplicate, invalidBody, refusal } from '../../core/errors/refusals';
import { nameInBody } from '../../resource/body/body-access';
import type { ColumnField, Resource } from '../../resource/model';
import type { Failure } from '../../sql/dialects/failure';
import type { Database } from '../../sql/run/database';

function fieldsAtFault(resource: Resource, { constraint, columns }: Failure): ColumnField[] {
  const { uniques, indices, foreignKeys, primaryColumns } = resource.metadata;
  const declared =
    constraint === 'PRIMARY'
      ? primaryColumns
      : [...uniques, ...indices, ...foreignKeys].find(({ name }) => name === constraint)?.columns;
  // MySQL names an index after its first column unless told otherwise.
  const names = declared?.map((column) => column.databaseName) ?? columns ?? [constraint];
  return resource.columns.filter(
    (field) => names.includes(field.column.databaseName) && resource.fieldOf(field.column) === field,
  );
}

/**
 * A constraint's failure as an answer that names the field. Any other error comes back as it is.
 * @param forced Fields that the client had no say in, and that aren't blamed.
 */
export function explainViolation(
  database: Database,
  resource: Resource,
  error: unknown,
  forced?: ReadonlyMap<ColumnField, unknown>,
): unknown {
  const failure = database.failureOf(error);
  if (!failure) return error;
  const fields = fieldsAtFault(resource, failure);
  const open = fields.filter((field) => (field.creatable || field.updatable) && !forced?.has(field));
  const faults = (key: MessageKey): Fault[] => open.map((field) => fault(nameInBody(field), key));

  switch (failure.kind) {
    case 'duplicate':
      return open.length > 0
        ? duplicate(faults('duplicate'), error)
        : refusal(409, 'duplicate.unnamed', undefined, error);
    case 'foreignKey':
      return invalidBody(
        open.length > 0 ? faults('missing_reference') : [fault('', 'missing_reference.unnamed')],
        error,
      );
    case 'check':
      return invalidBody(
        [fault('', 'check_failed', { constraint: /^\w+$/.exec(failure.constraint ?? '')?.[0] ?? 'CHECK' })],
        error,
      );
    case 'value':
      return open.length > 0
        ? invalidBody(faults('invalid_value'), error)
        : invalidBody([fault('', 'invalid_value.database')], error);
    case 'notNull': {
      if (open.length > 0 || fields.length === 0)
        return open.length > 0 ? invalidBody(faults('required'), error) : error;
      const problem = `"${fields[0].name}" needs a value that clients can't give. Set it in a scope or a hook, give the column a default, or list it in "writeOnly".`;
      return new ConfigurationError(resource.label, problem);
    }
    default:
      return error;
  }
}

/** The same for a delete, where a foreign key fails the other way round. */
export function explainRemoval(database: Database, resource: Resource, error: unknown): unknown {
  const kind = database.failureOf(error)?.kind;
  return kind === 'foreignKey' || kind === 'notNull'
    ? refusal(409, 'still_referenced', { entity: resource.label }, error)
    : error;
}
