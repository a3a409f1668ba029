import { problemOf } from '../../core/errors/problem';
import { endingInKey } from '../../query/check/order';
import { test } from '../../query/predicate';
import { keyOf } from '../../resource/keys';
import type { Resource, SortTerm, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { ALL_LIVE_ROWS } from '../../sql/compile/shape';
import type { Select } from '../../sql/read/select';
import { isHeard } from '../../store/events';
import { erase } from '../../store/removal/erase';
import { keyBatches } from '../../store/removal/key-batches';
import { keysOnly, lockRows } from '../../store/removal/lock';
import { markField } from '../../store/removal/delete-date';
import { retentionOf } from '../../store/removal/policy';
import type { RowSet } from '../../store/removal/row-set';
import { Session } from '../../store/session';
import { explainDeferredRemoval } from '../../store/write/violations';
import { type KeyPage, readPage } from '../key-pages';
import { DryRun } from './dry-run';

/** What a prune removed and kept, by entity. */
export interface PruneResult {
  /** How many rows went, those of cascades included. In a dry run: would go. */
  affected: number;
  /** The same by entity. */
  removed: Record<string, number>;
  /** By entity, the expired rows that stay: they are still referenced, or their cascade forbids it. */
  kept: Record<string, number>;
}

interface PruneRun {
  readonly dryRun: boolean;
  readonly batchSize: number;
  /** Ends the run after the batch under way. */
  readonly signal?: AbortSignal;
}

const ATTEMPTS = 5;
const KEEPS: readonly unknown[] = ['still_referenced', 'hard_delete_forbidden'];

/** One run over one data source. Its rows are locked and checked again before they go, so runs can overlap. */
export class Pruner {
  private readonly dryRun = new DryRun();

  constructor(
    private readonly run: PruneRun,
    private readonly result: PruneResult,
  ) {}

  async prune(resource: Resource): Promise<void> {
    const cutoff = new Date(Math.max(0, Date.now() - retentionOf(resource)));
    const expired = test(markField(resource), '$lte', [cutoff]);
    const session = new Session(resource);
    let select: Select | undefined = {
      resource,
      where: expired,
      selection: keysOnly(resource),
      order: endingInKey([], resource.key) as SortTerm[],
      visibility: ALL_LIVE_ROWS,
      limit: this.run.batchSize,
    };
    while (select && !this.run.signal?.aborted) {
      const { rows, next }: KeyPage = await readPage(session.database, select);
      if (rows.length > 0) await this.take(session, resource, rows, expired);
      select = next;
    }
  }

  /** Halves a batch that is refused until the rows at fault stand alone. */
  private async take(
    session: Session,
    resource: Resource,
    rows: readonly Entity[],
    expired: RowCondition,
  ): Promise<void> {
    if (this.run.signal?.aborted) return;
    const { result } = this;
    try {
      const gone = await (this.run.dryRun
        ? this.dryRun.erase(session, resource, rows)
        : this.erase(session, resource, rows, expired));
      for (const [{ label }, { length }] of gone ?? []) {
        result.removed[label] = (result.removed[label] ?? 0) + length;
        result.affected += length;
      }
    } catch (error) {
      if (!KEEPS.includes(problemOf(error)?.code)) throw error;
      if (rows.length === 1) {
        result.kept[resource.label] = (result.kept[resource.label] ?? 0) + 1;
        return;
      }
      const half = rows.length >> 1;
      // Later rows first: where rows of one table refer to each other, it is mostly to earlier ones.
      await this.take(session, resource, rows.slice(half), expired);
      await this.take(session, resource, rows.slice(0, half), expired);
    }
  }

  private async erase(
    session: Session,
    resource: Resource,
    candidates: readonly Entity[],
    where: RowCondition,
  ): Promise<RowSet | undefined> {
    const match = keyBatches(
      resource.key,
      candidates.map((row) => keyOf(resource.key, row)),
    );
    for (let attempt = 1; ; attempt++) {
      try {
        return await session.database.transact(
          async ({ runner }) => {
            const rows = await lockRows(session, resource, match, {
              where,
              whole: isHeard(resource, 'Remove'),
            });
            return rows.length > 0 ? erase({ session, runner, resource, rows }) : undefined;
          },
          { foreignCode: true },
        );
      } catch (error) {
        // Two instances can meet in one cascade from different ends, and the database then undoes one.
        if (problemOf(error)?.code !== 'transaction_conflict' || attempt === ATTEMPTS)
          throw explainDeferredRemoval(session.database, resource, error);
      }
    }
  }
}
