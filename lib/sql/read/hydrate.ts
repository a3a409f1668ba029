import { instantiate } from '../../resource/fields/instance';
import { hashOfKey, isComplete, type Key } from '../../resource/keys';
import { rememberKey } from '../../resource/row-keys';
import type { Entity } from '../../resource/typeorm';
import type { Row } from '../dialects/dialect';
import type { Batch, Cell, Layout } from './layout';

/** The parents that share one key, and so the same related rows. */
export interface Family {
  readonly key: Key;
  readonly parents: Entity[];
  /** How often those rows will appear in the answer. */
  weight: number;
  /** Those rows, once they are loaded. */
  readonly related: Entity[];
}

/** The parents that wait for each batch, by the hash of their key. */
export type Pending = Map<Batch, Map<string, Family>>;

function valueOf({ at, field }: Cell, row: Row): unknown {
  return field.fromDatabase ? field.fromDatabase(row[at]) : row[at];
}

export function keyIn(cells: readonly Cell[], row: Row): Key {
  return cells.map((cell) => valueOf(cell, row));
}

export function fill(entity: Entity, cells: readonly Cell[], row: Row): Entity {
  for (const cell of cells) cell.field.set(entity, valueOf(cell, row));
  return entity;
}

/** The same for an entity that has values already. A setter doesn't get its own result a second time. */
export function refill(entity: Entity, cells: readonly Cell[], row: Row): void {
  for (const cell of cells) {
    const value = valueOf(cell, row);
    if (value !== cell.field.get(entity)) cell.field.set(entity, value);
  }
}

export function enlist(pending: Pending, batch: Batch, parent: Entity, key: Key, weight: number): void {
  batch.assign(parent, []);
  if (!isComplete(key)) return;
  let families = pending.get(batch);
  if (!families) pending.set(batch, (families = new Map()));
  const hash = hashOfKey(key);
  const family = families.get(hash);
  if (!family) return void families.set(hash, { key, parents: [parent], weight, related: [] });
  family.parents.push(parent);
  family.weight += weight;
}

export function hydrate(layout: Layout, row: Row, pending: Pending, weight = 1): Entity {
  const { children } = layout;
  const { metadata, cells } = children?.variants.get(String(row[children.at])) ?? layout.variant;
  const entity = fill(instantiate(metadata), cells, row);
  if (layout.key) rememberKey(entity, keyIn(layout.key, row));
  for (const join of layout.joins) {
    join.relation.set(
      entity,
      row[join.presentAt] === null ? null : hydrate(join.layout, row, pending, weight),
    );
  }
  for (const batch of layout.batches) enlist(pending, batch, entity, keyIn(batch.key, row), weight);
  return entity;
}
