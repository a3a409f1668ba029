import { ConfigurationError } from '../core/errors/configuration.error';
import { NameCheck } from '../query/check/list-options.check';
import type { Resource } from '../resource/model';
import type { Settings } from '../resource/options/settings';
import { allowsHardDelete, cascadeOf, deletedByOf } from '../store/removal/policy';
import { millisecondsOf } from './duration';
import { validateSoftDeleteSupport } from './functions/support';
import type { SoftDeleteFeature } from './soft-delete.options';

type Options = Partial<SoftDeleteFeature>;

function deletedByIn({ deletedBy }: Options, origin: string): Settings['deletedBy'] {
  if (typeof deletedBy === 'function') return { column: 'deletedBy', value: deletedBy };
  if (deletedBy === undefined) return undefined;
  if (typeof deletedBy?.column === 'string' && typeof deletedBy.value === 'function') return deletedBy;
  throw new ConfigurationError(
    origin,
    '"deletedBy" must be a function of the request, or { column, value }.',
  );
}

/** What `forRoot` or `forFeature` options say of a resource. */
export function settingsOf(options: Options, origin: string): Settings {
  const { cascade, cascadeIgnoresScope, retention, allowHardDelete } = options;
  if (cascade !== undefined && !Array.isArray(cascade))
    throw new ConfigurationError(origin, '"cascade" must be a list of relations.');
  // The text "false", straight from the environment, would count as true.
  for (const [option, value] of Object.entries({ allowHardDelete, cascadeIgnoresScope })) {
    if (value !== undefined && typeof value !== 'boolean')
      throw new ConfigurationError(origin, `"${option}" must be true or false.`);
  }
  const deletedBy = deletedByIn(options, origin);
  return {
    cascade,
    cascadeIgnoresScope,
    allowHardDelete,
    deletedBy,
    readOnly: deletedBy && [deletedBy.column],
    retentionMs:
      retention === false
        ? Infinity
        : retention === undefined
          ? undefined
          : millisecondsOf(retention, origin, 'retention'),
    allowWithDeletedInQuery: options.allowWithDeletedInQuery,
    scope: options.scope,
    relationOptions: options.relationOptions,
  };
}

/** Throws for an option, app-wide or the entity's own, that doesn't fit a soft-deletable entity. */
export function checkSoftDelete(resource: Resource, own: Settings = {}): void {
  const check = new NameCheck(resource, (option) => resource.originOf(option));
  validateSoftDeleteSupport(resource);
  cascadeOf(resource);
  const deletedBy = deletedByOf(resource);
  if (own.deletedBy && !deletedBy) check.unknown('deletedBy', own.deletedBy.column);
  if (deletedBy && !deletedBy.field.column.isNullable)
    check.fail(
      'deletedBy',
      `is cleared on restore, so ${resource.label}.${deletedBy.column} must be nullable.`,
    );
  if (Number.isFinite(own.retentionMs) && !allowsHardDelete(resource))
    check.fail('allowHardDelete', 'is false, so "retention" could never remove a row. Drop one of the two.');
}
