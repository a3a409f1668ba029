import { refusal } from '../../core/errors/refusals';
import type { Key } from '../../resource/keys';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { deleteRows } from '../../sql/write/change';
import type { Session } from '../session';
import { isTree, removeNodes } from '../write/tree';
import { explainRemoval } from '../write/violations';
import { applyToAll } from './applied';
import { RemovalEvents, type Roots } from './removal-events';
import { walkCascade } from './cascade';
import { inEraseOrder } from './erase-order';
import { deleteJunctionRows } from './junction-rows';
import { isSameMark } from './delete-date';
import { allowsHardDelete } from './policy';
import { reporting } from './removal-changes';
import type { RowSet } from './row-set';

export function assertErasable(resource: Resource): void {
  if (resource.deletedAt && !allowsHardDelete(resource))
    throw refusal(403, 'hard_delete_forbidden', { entity: resource.label });
}

/** All that goes for good with these rows. No live row does: one that depends on them refuses the whole. */
export async function doomedWith(
  session: Session,
  resource: Resource,
  rows: readonly Entity[],
  { lock = true } = {},
): Promise<RowSet> {
  const taken = await walkCascade(session, resource, rows, {
    action: 'purge',
    lock,
    takes({ source, target }, relation) {
      // The target can do without the source, so it goes only if one delete took both.
      if (relation.owning || relation.junction) return isSameMark(source.mark, target.mark);
      if (!target.mark) throw refusal(409, 'still_referenced', { entity: resource.label });
      return true;
    },
  });
  for (const [each] of taken) assertErasable(each);
  return taken;
}

async function deleteKeys(
  { session, runner }: Roots,
  resource: Resource,
  keys: readonly Key[],
): Promise<void> {
  if (!isTree(resource))
    return applyToAll(session, resource, keys, undefined, (where) =>
      deleteRows(session.database, resource, where),
    );
  const nodes = keys.map((key) => {
    const node: Entity = {};
    resource.key.forEach((field, part) => field.set(node, key[part]));
    return node;
  });
  await removeNodes(runner.manager, resource, nodes);
  // TypeORM gives no count, so the table is asked.
  await applyToAll(session, resource, keys, undefined, async () => 0);
}

async function deleteAll(roots: Roots, taken: RowSet): Promise<void> {
  const { session } = roots;
  try {
    for (const [resource, keys] of taken) await deleteJunctionRows(session, resource, keys);
    for await (const layer of inEraseOrder(session.database, taken))
      for (const [resource, keys] of layer) await deleteKeys(roots, resource, keys);
  } catch (error) {
    throw explainRemoval(session.database, roots.resource, error);
  }
}

/** Removes rows for good, with their cascade and, as TypeORM's `remove` does, their many-to-many links. */
export async function erase(roots: Roots): Promise<RowSet> {
  const taken = await doomedWith(roots.session, roots.resource, roots.rows);
  const events = await RemovalEvents.of(roots, taken, 'Remove');
  await events.tell('Before');
  await reporting(roots, taken, 'delete', () => deleteAll(roots, taken));
  await events.tell('After');
  return taken;
}
