import { instantiate } from '../../resource/fields/instance';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { BoundStatement, Row } from '../dialects/dialect';
import { fill } from '../read/hydrate';
import type { Cell } from '../read/layout';

/** One INSERT. It holds the values of `size` entities from `start` on, and not the entities. */
export interface Batch {
  readonly statement: BoundStatement;
  readonly start: number;
  readonly size: number;
  readonly returned: readonly Cell[];
  /** Each column of texts that it sends, and where a returned row has that column. */
  readonly texts: readonly { at: number; sent: readonly unknown[] }[];
}

/** One of many rows may be to blame for a failed insert, and nothing says which. */
export class BatchFailed extends Error {}

/** A trigger has passed over the one row of an insert. */
export class RowSkipped extends Error {}

/** Swaps each returned text for the equal one that was sent, so that only one copy outlives the statement. */
function shareTexts({ texts }: Batch, rows: readonly Row[]): void {
  for (const { at, sent } of texts) {
    (rows as unknown[][]).forEach((row, index) => {
      if (row[at] === sent[index]) row[at] = sent[index];
    });
  }
}

/** The rows that a batch returned, as a read of their own columns would give them. */
export function entitiesOf(
  { metadata, loadedFields }: Resource,
  batch: Batch,
  rows: readonly Row[],
): Entity[] {
  shareTexts(batch, rows);
  const cells = batch.returned.filter(({ field }) => loadedFields.includes(field));
  return rows.map((row) => fill(instantiate(metadata), cells, row));
}
