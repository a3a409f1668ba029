import { and, not, test } from '../query/predicate';
import { hashOfKey, type Key, keyOf, whereKeys } from '../resource/keys';
import type { ColumnField, Resource, Selection, SortTerm, Where } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { endingInKey } from '../query/check/order';
import type { Lock } from '../sql/dialects/syntax';
import { keysPerQuery, Loader } from '../sql/read/loader';
import type { Session } from './session';

export type Deleted = 'with' | 'only' | undefined;

/** Live rows, unless deleted ones are asked for. */
export function liveness({ deletedAt }: Resource, deleted?: Deleted): Where | undefined {
  if (deleted === 'only') return deletedAt ? not(test(deletedAt, '$null')) : not(and());
  return deletedAt && !deleted ? test(deletedAt, '$null') : undefined;
}

const wholeRows = new WeakMap<Resource, Selection>();

/** A row as a write needs it: what TypeORM loads, and its links as `{ id }`. */
export function wholeRow(resource: Resource): Selection {
  let selection = wholeRows.get(resource);
  if (!selection) {
    const links = resource.columns.filter(
      (field) => field.implicit && resource.fieldOf(field.column) === field,
    );
    const fields = new Set([
      ...resource.key,
      ...resource.loadedFields,
      ...links,
      ...(resource.version ? [resource.version] : []),
    ]);
    wholeRows.set(resource, (selection = { fields: [...fields], includes: [] }));
  }
  return selection;
}

/** The same selection, with these fields too. */
export function selecting(
  resource: Resource,
  selection: Selection,
  fields: readonly ColumnField[],
): Selection {
  const present = selection.fields ?? resource.loadedFields;
  const missing = fields.filter((field) => !present.includes(field));
  return missing.length === 0 ? selection : { ...selection, fields: [...present, ...missing] };
}

interface Lookup {
  /** All that must hold besides: nothing adds a scope or hides deleted rows. */
  readonly where?: Where;
  readonly selection: Selection;
  readonly lock?: Lock;
  readonly limit?: number;
}

/** Rows for a write to work on, from the primary. Locks are taken in key order, which avoids most deadlocks. */
export async function findRows(
  session: Session,
  resource: Resource,
  { where = and(), selection, lock, limit }: Lookup,
): Promise<Entity[]> {
  const visibility = await session.visibility(resource, { where, selection });
  const order = lock || limit ? (endingInKey([], resource.key) as SortTerm[]) : [];
  const loader = new Loader(session.database, { intent: 'fresh' });
  return loader.all({ resource, where, selection, visibility, order, lock, limit });
}

/** The row of each key, in their order. */
export async function rowsByKey(
  session: Session,
  resource: Resource,
  fields: readonly ColumnField[],
  keys: readonly Key[],
  lookup: Lookup,
): Promise<(Entity | undefined)[]> {
  const selection = selecting(resource, lookup.selection, fields);
  const find = (some: readonly Key[]): Promise<Entity[]> =>
    findRows(session, resource, { ...lookup, selection, where: and(whereKeys(fields, some), lookup.where) });
  if (keys.length === 1) return [(await find(keys))[0]];

  const wanted = new Map(keys.map((key) => [hashOfKey(key), key]));
  const distinct = [...wanted.values()];
  const found = new Map<string, Entity | undefined>();
  for (let start = 0, size = keysPerQuery(fields.length); start < distinct.length; start += size) {
    for (const row of await find(distinct.slice(start, start + size)))
      found.set(hashOfKey(keyOf(fields, row)), row);
  }
  // The database may call keys equal that differ here, in case or padding; then it is asked about each.
  if (
    fields.some((field) => !['integer', 'bigint', 'uuid'].includes(field.codec.kind)) &&
    [...found.keys()].some((hash) => !wanted.has(hash))
  ) {
    for (const [hash, key] of wanted) if (!found.has(hash)) found.set(hash, (await find([key]))[0]);
  }
  return keys.map((key) => found.get(hashOfKey(key)));
}
