import { and } from '../../query/predicate';
import { keyOf } from '../../resource/keys';
import type { Resource, Selection, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { announceLoad } from '../events';
import { findRows, wholeRow } from '../rows';
import type { Session } from '../session';
import { RowSet } from './row-set';

/** A condition, or alternatives that are too many for one statement. */
export type Match = RowCondition | RowCondition[];

interface Locking {
  /** All that must hold besides. */
  readonly where?: RowCondition;
  /** Loads every column. Otherwise a row holds its key alone. */
  readonly whole: boolean;
  readonly limit?: number;
}

export function keysOnly({ key }: Resource): Selection {
  return { fields: key, includes: [] };
}

/** Locks the rows that an operation starts from, also against new links to them, and gives each once. */
export async function lockRows(
  session: Session,
  resource: Resource,
  match: Match,
  { where, whole, limit }: Locking,
): Promise<Entity[]> {
  const selection = whole ? wholeRow(resource) : keysOnly(resource);
  const seen = new RowSet();
  const rows: Entity[] = [];
  session.beforeLock();
  for (const each of [match].flat()) {
    const lookup = { where: and(each, where), selection, lock: 'delete', limit } as const;
    for (const row of await findRows(session, resource, lookup))
      if (seen.add(resource, keyOf(resource.key, row))) rows.push(row);
  }
  if (whole) await announceLoad(session.database, resource, selection, rows);
  return rows;
}
