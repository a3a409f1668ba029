import type { QueryRunner } from 'typeorm';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { announceLoad, broadcast, isHeard } from '../events';
import { findRows, wholeRow } from '../rows';
import type { Session } from '../session';
import { keyBatches } from './key-batches';
import { RowSet } from './row-set';

type RemovalEvent = 'SoftRemove' | 'Recover' | 'Remove';

/** Locked rows, with the transaction that holds them. */
export interface Roots {
  readonly session: Session;
  readonly runner: QueryRunner;
  readonly resource: Resource;
  /** Whole, if the entity has a listener or subscriber for the operation. */
  readonly rows: readonly Entity[];
}

/** Tells TypeORM's listeners and subscribers of each row. Rows that none of them wants are never loaded. */
export class RemovalEvents {
  private constructor(
    private readonly roots: Roots,
    private readonly event: RemovalEvent,
    private readonly loaded: ReadonlyMap<Resource, readonly Entity[]>,
  ) {}

  static async of(roots: Roots, taken: RowSet, event: RemovalEvent): Promise<RemovalEvents> {
    const { session } = roots;
    const loaded = new Map([[roots.resource, [...roots.rows]]]);
    for (const [resource, keys] of taken) {
      if (!isHeard(resource, event)) continue;
      const present = RowSet.of(resource, loaded.get(resource) ?? []);
      const missing = keys.filter((key) => !present.has(resource, key));
      const selection = wholeRow(resource);
      for (const where of keyBatches(resource.key, missing)) {
        // Locked already, but only a locking read sees past MySQL's snapshot.
        const rows = await findRows(session, resource, { where, selection, lock: 'update' });
        await announceLoad(session.database, resource, selection, rows);
        loaded.set(resource, (loaded.get(resource) ?? []).concat(rows));
      }
    }
    return new RemovalEvents(roots, event, loaded);
  }

  rowsOf(resource: Resource): readonly Entity[] {
    return this.loaded.get(resource) ?? [];
  }

  async tell(when: 'Before' | 'After'): Promise<void> {
    const { roots, event } = this;
    for (const [resource, rows] of this.loaded) {
      if (!isHeard(resource, event)) continue;
      for (const row of rows)
        await broadcast(
          roots.runner,
          `${when}${event}`,
          resource,
          row,
          row,
          resource.metadata.getEntityIdMap(row),
        );
    }
  }
}
