import { copyAnnotations } from '../../../query/annotations';
import { keyOf } from '../../../resource/keys';
import type { Include, Resource, Selection } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { Database } from '../../../sql/run/database';
import { announceLoad } from '../../../store/events';
import { copyOf, copyUnmapped } from '../../../store/write/assign';
import { roughHashOf } from './load';

// The engine finds a page's rows as stubs: their keys, and the relations that the builder doesn't select.

function hashOf(resource: Resource, row: Entity): string {
  return roughHashOf(keyOf(resource.key, row));
}

/** The paths below a relation, as seen from its rows. Nothing if the builder doesn't select it. */
function below(joined: readonly string[], { relation: { name } }: Include): string[] | undefined {
  if (!joined.includes(name)) return undefined;
  return joined.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));
}

function relatedOf({ relation }: Include, row: Entity | undefined): Entity[] {
  return [(row && relation.get(row)) ?? []].flat() as Entity[];
}

export function stubSelection(
  resource: Resource,
  selection: Selection,
  joined: readonly string[],
): Selection {
  const includes = selection.includes.flatMap((include) => {
    const inner = below(joined, include);
    if (!inner) return include;
    const stubs = stubSelection(include.relation.target, include.selection, inner);
    const { relation, order } = include;
    return stubs.includes.length > 0 || stubs.counts || order ? { relation, order, selection: stubs } : [];
  });
  // A relation's filter reads its parent.
  const isRead = includes.some(({ relation }) => relation.settings.filter);
  return {
    fields: [...new Set([...resource.key, ...(isRead ? resource.loadedFields : [])])],
    includes,
    counts: selection.counts,
  };
}

/** Runs the load listeners of the whole rows among the stubs' relations. */
export async function announceRelated(
  stubs: readonly Entity[],
  { includes }: Selection,
  joined: readonly string[],
): Promise<void> {
  for (const include of includes) {
    const { relation, selection } = include;
    const related = [...new Set(stubs.flatMap((stub) => relatedOf(include, stub)))];
    const inner = below(joined, include);
    if (inner) await announceRelated(related, selection, inner);
    else await announceLoad(Database.of(relation.target.dataSource), relation.target, selection, related);
  }
}

/** A builder's row with its stub's relations, narrowed to the selection. Mapped properties stay. */
export function merge(
  resource: Resource,
  row: Entity,
  stub: Entity | undefined,
  { fields, includes }: Selection,
  joined: readonly string[],
): Entity {
  const merged = fields ? copyOf(resource, row, fields) : row;
  if (fields) copyUnmapped(resource, row, merged);
  if (stub) copyAnnotations(stub, merged);
  for (const include of includes) {
    const { relation, selection } = include;
    const inner = below(joined, include);
    if (!inner) {
      // What the builder selects of it in part is the application's choice of columns.
      const value = relation.get(row) === undefined ? stub && relation.get(stub) : relation.get(row);
      if (value !== undefined) relation.set(merged, value);
      continue;
    }
    const { target } = relation;
    const stubs = new Map(relatedOf(include, stub).map((each) => [hashOf(target, each), each]));
    const rows = relatedOf(include, row);
    if (include.order) {
      const places = new Map([...stubs.keys()].map((hash, place) => [hash, place]));
      const placeOf = (each: Entity): number => places.get(hashOf(target, each)) ?? places.size;
      rows.sort((a, b) => placeOf(a) - placeOf(b));
    }
    const related = rows.map((each) =>
      merge(target, each, stubs.get(hashOf(target, each)), selection, inner),
    );
    relation.set(merged, relation.many ? related : (related[0] ?? null));
  }
  return merged;
}
