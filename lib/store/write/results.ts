import { blame, refusal } from '../../core/errors/refusals';
import { keyOf } from '../../resource/keys';
import type { Resource, Selection, Where } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { announceLoad } from '../events';
import { rowsByKey } from '../rows';
import type { Session } from '../session';
import type { WriteOptions } from './write';

/** Every column of the row itself, for hooks, and the relations that were asked for. */
export function resultSelection(resource: Resource, options: WriteOptions): Selection {
  const selection = options.selection ?? resource.rules.standardSelection;
  return selection.fields ? { includes: selection.includes } : selection;
}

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
    for (const field of row ? fields : []) field.set(entities[index], field.get(row as Entity));
  });
}

/** Reads written rows back from the primary. One that the write has put outside `scope` undoes it. */
export async function readBack(
  session: Session,
  resource: Resource,
  rows: readonly { entity: Entity; path: string }[],
  selection: Selection,
  scope?: Where,
): Promise<Entity[]> {
  const keys = rows.map(({ entity }) => keyOf(resource.key, entity));
  const found = await rowsByKey(session, resource, resource.key, keys, { where: scope, selection });
  const results = found.map((row, index) => {
    if (row) return row;
    throw blame(rows[index].path, refusal(403, 'out_of_scope'));
  });
  await announceLoad(session.database, resource, selection, [...new Set(results)]);
  return results;
}
