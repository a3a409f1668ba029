import { memo } from '../core/memo';
import type { AnswerLimits } from '../query/budget';
import { and, not, test } from '../query/predicate';
import { hashOfKey, type Key, keyOf, whereKeys } from '../resource/keys';
import type { ColumnField, Resource, Selection, SortTerm, RowCondition } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { endingInKey } from '../query/check/order';
import type { Lock } from '../sql/dialects/syntax';
import { keysPerQuery, Loader } from '../sql/read/loader';
import type { Session } from './session';

export type Deleted = 'with' | 'only' | undefined;

/** For a lookup that asks only whether rows are there. */
export const NO_COLUMNS: Selection = { fields: [], includes: [] };

/** Live rows, unless deleted ones are asked for. */
export function liveness({ deletedAt }: Resource, deleted?: Deleted): RowCondition | undefined {
  if (deleted === 'only') return deletedAt ? not(test(deletedAt, '$null')) : not(and());
  return deletedAt && !deleted ? test(deletedAt, '$null') : undefined;
}

/** A row as a write needs it: what TypeORM loads, and its links as `{ id }`. */
export const wholeRow = memo(({ key, loadedFields, columns, version }: Resource): Selection => {
  const links = columns.filter((field) => field.implicit);
  return {
    fields: [...new Set([...key, ...loadedFields, ...links, ...(version ? [version] : [])])],
    includes: [],
  };
});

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
  readonly where?: RowCondition;
  readonly selection: Selection;
  readonly lock?: Lock;
  readonly limit?: number;
  /** For rows that will be answered. Default: none. */
  readonly limits?: AnswerLimits;
  /** Taken by the queries for included relations, and for the rows if they have no `lock`. */
  readonly readLock?: Lock;
  /** Whether related rows that are soft-deleted count too. Default: false. */
  readonly deletedRelations?: boolean;
}

function loaderFor({ database }: Session, { limits, readLock }: Lookup): Loader {
  return new Loader(database, { ...limits, intent: 'fresh', lock: readLock });
}

/** Rows for a write to work on, from the primary. Locks are taken in key order, which avoids most deadlocks. */
export async function findRows(
  session: Session,
  resource: Resource,
  lookup: Lookup,
  loader = loaderFor(session, lookup),
): Promise<Entity[]> {
  const { where = and(), selection, lock, limit, deletedRelations } = lookup;
  const visibility = await session.visibility(resource, { where, selection, deletedRelations });
  const order = lock || limit ? (endingInKey([], resource.key) as SortTerm[]) : [];
  return loader.all({ resource, where, selection, visibility, order, lock, limit });
}

/** Equal for keys that some collation may call equal: those that differ in case, accents or trailing spaces. */
export function foldKey(hash: string): string {
  return hash
    .normalize('NFKD')
    .replace(/\p{M}| +(?="|$)/gu, '')
    .toUpperCase();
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
  const loader = loaderFor(session, lookup);
  const find = (some: readonly Key[]): Promise<Entity[]> =>
    findRows(
      session,
      resource,
      { ...lookup, selection, where: and(whereKeys(fields, some), lookup.where) },
      loader,
    );
  if (keys.length === 1) return [(await find(keys))[0]];

  const wanted = new Map(keys.map((key) => [hashOfKey(key), key]));
  const distinct = [...wanted.values()];
  const found = new Map<string, Entity | undefined>();
  for (let start = 0, size = keysPerQuery(fields.length); start < distinct.length; start += size) {
    for (const row of await find(distinct.slice(start, start + size)))
      found.set(hashOfKey(keyOf(fields, row)), row);
  }
  // The database may call keys equal that differ here; then it is asked about each that may be such a one.
  if (fields.some((field) => !['integer', 'bigint', 'uuid'].includes(field.codec.kind))) {
    const hasStranger = [...found.keys()].some((hash) => !wanted.has(hash));
    const folded = new Set([...found.keys()].map(foldKey));
    for (const [hash, key] of wanted)
      if (!found.has(hash) && (hasStranger || folded.has(foldKey(hash))))
        found.set(hash, (await find([key]))[0]);
  }
  return keys.map((key) => found.get(hashOfKey(key)));
}
