import { ConfigurationError } from '../../core/errors/configuration.error';
import { blame, refusal } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { backingOf } from '../../resource/fields/backing';
import { isComplete, type Key, keyOf } from '../../resource/keys';
import type { ColumnField, Resource, Selection, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { Lock } from '../../sql/dialects/syntax';
import { pruneByCases } from '../cases';
import { announceLoad } from '../events';
import { NO_COLUMNS, rowsByKey } from '../rows';
import type { Session } from '../session';
import type { WriteOptions } from './write';

/** Every column of the row itself, for hooks, and the relations that were asked for. */
export function resultSelection(resource: Resource, options: WriteOptions): Selection {
  const selection = options.selection ?? resource.rules.standardSelection;
  return selection.fields ? { includes: selection.includes, counts: selection.counts } : selection;
}

/** Whether a transformer or a setter has a say in a field's values. */
export function hasOwnCode({ metadata }: Resource, { column }: ColumnField): boolean {
  const owner = column.embeddedMetadata?.type ?? metadata.target;
  return Boolean(column.transformer ?? backingOf(owner, column.propertyName));
}

/** Whether loading a row runs such code, which may throw on what has just been stored. */
export const runsOwnCode = memo((resource: Resource) =>
  resource.loadedFields.some((field) => hasOwnCode(resource, field)),
);

/** Gives written entities the values that only the database knows, as `save` does before its listeners run. */
export async function fillGenerated(
  session: Session,
  resource: Resource,
  entities: readonly Entity[],
): Promise<void> {
  const fields = resource.loadedFields.filter(
    ({ column, get }) =>
      column.isVersion ||
      column.isCreateDate ||
      column.isUpdateDate ||
      column.asExpression !== undefined ||
      (column.default !== undefined && entities.some((entity) => get(entity) === undefined)),
  );
  if (fields.length === 0) return;
  const keys = entities.map((entity) => keyOf(resource.key, entity));
  const rows = await rowsByKey(session, resource, resource.key, keys, {
    selection: { fields, includes: [] },
  });
  rows.forEach((row, index) => {
    if (row) for (const field of fields) field.set(entities[index], field.get(row));
  });
}

/** A trigger or a row policy has passed over a row that a statement was to change. */
export function rowSkipped({ label }: Resource): Error {
  return refusal(409, 'row_skipped', { entity: label });
}

/** Why a row that was just written isn't found again. */
async function lossOf(
  session: Session,
  resource: Resource,
  key: Key,
  scope: RowCondition | undefined,
): Promise<Error> {
  const lookup = { selection: NO_COLUMNS };
  const [row] =
    scope && isComplete(key) ? await rowsByKey(session, resource, resource.key, [key], lookup) : [];
  if (row) return refusal(403, 'out_of_scope');
  return new ConfigurationError(
    resource.label,
    'a row that was just written is not found by its key, so the write was undone. If a trigger or the column type changes the key, give the key its final value in a hook.',
  );
}

/**
 * Reads written rows back from the primary, within the limits of an answer. One that the write has
 * put outside `scope` undoes it.
 */
export async function readBack(
  session: Session,
  resource: Resource,
  rows: readonly { entity: Entity; path: string }[],
  selection: Selection,
  { scope, lock }: { scope?: RowCondition; lock?: Lock } = {},
): Promise<Entity[]> {
  const keys = rows.map(({ entity }) => keyOf(resource.key, entity));
  const lookup = { where: scope, selection, limits: resource.rules.limits, readLock: lock };
  const found = keys.every(isComplete)
    ? await rowsByKey(session, resource, resource.key, keys, lookup)
    : [undefined];
  const lost = found.indexOf(undefined);
  if (lost !== -1) throw blame(rows[lost].path, await lossOf(session, resource, keys[lost], scope));
  const results = found as Entity[];
  await pruneByCases(session, resource, selection, results);
  await announceLoad(session.database, resource, selection, [...new Set(results)]);
  return results;
}
