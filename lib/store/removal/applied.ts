import { and } from '../../query/predicate';
import type { Key } from '../../resource/keys';
import type { Resource, RowCondition } from '../../resource/model';
import { findRows, NO_COLUMNS } from '../rows';
import type { Session } from '../session';
import { rowSkipped } from '../write/results';
import { keyBatches } from './key-batches';

/**
 * Runs a statement on each batch of locked rows, and refuses the whole if a trigger or a row policy has
 * passed one over. A low count alone doesn't show that: a hook or the table's own cascade may have been first.
 * @param pending What holds on a row until the statement has been applied to it.
 */
export async function applyToAll(
  session: Session,
  resource: Resource,
  keys: readonly Key[],
  pending: RowCondition | undefined,
  apply: (where: RowCondition) => Promise<number>,
): Promise<void> {
  const batches = keyBatches(resource.key, keys).map((batch) => and(batch, pending));
  let count = 0;
  for (const where of batches) count += await apply(where);
  if (count >= keys.length) return;
  for (const where of batches) {
    const left = await findRows(session, resource, {
      where,
      selection: NO_COLUMNS,
      limit: 1,
    });
    if (left.length > 0) throw rowSkipped(resource);
  }
}
