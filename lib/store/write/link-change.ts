import { notFound } from '../../core/errors/refusals';
import { and, test } from '../../query/predicate';
import { hasRulesOn } from '../../resource/body/rules/row-rules';
import { describeId, hashOfKey, isComplete, type Key, keyOf, whereKeys } from '../../resource/keys';
import type { EntityRelation, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { findRows, liveness, NO_COLUMNS, rowsByKey } from '../rows';
import { narrowingOf, type Session } from '../session';
import { lockOtherEnds } from './links';
import { shownRelated } from './shown';

/** One link of a many-to-many, to be added or removed by an update of its parent. */
export interface LinkChange {
  readonly relation: EntityRelation;
  /** The related row's key. */
  readonly key: Key;
  readonly adds: boolean;
  /** Set if the parent was locked before its transaction read anything. */
  wasLockedFirst?: boolean;
  /** Set once an update has taken it up. */
  isTaken?: boolean;
}

/** A link change as the list that an update takes. */
export interface LinkList {
  readonly relation: EntityRelation;
  /** The links that were read under the parent's lock. The update leaves all others alone. */
  readonly before: readonly Entity[];
  readonly after: readonly Entity[];
}

// A symbol, so that it survives `{ ...data }` in a service's override, and no body can hold it.
const LINK_CHANGE = Symbol.for('nest-restkit:link-change');

/** The data of an update that makes this change and no other. */
export function dataOfLinkChange(change: LinkChange): Entity {
  return { [LINK_CHANGE]: change };
}

export function linkChangeIn(data: Entity & { [LINK_CHANGE]?: LinkChange }): LinkChange | undefined {
  return data[LINK_CHANGE];
}

/** Two requests for one link, one from each end, would deadlock unless both lock its rows in the same order. */
export async function lockInOrder(
  session: Session,
  { relation, key }: LinkChange,
  parent: Key,
): Promise<void> {
  const { source, target } = relation;
  const [own, other] = [source.metadata.tablePath, target.metadata.tablePath];
  const comesFirst = own === other ? hashOfKey(key) < hashOfKey(parent) : other < own;
  if (comesFirst) await lockOtherEnds(session, relation, target.key, [key]);
}

/**
 * For the first statements of a transaction. Where that reads from a snapshot, the links then need no locking
 * read, which would lock the gaps in the junction and deadlock with an editor of the neighbouring parent.
 */
export async function lockFirst(session: Session, change: LinkChange, parent: Key): Promise<void> {
  const { source } = change.relation;
  await lockInOrder(session, change, parent);
  await rowsByKey(session, source, source.key, [parent], { selection: NO_COLUMNS, lock: 'update' });
  change.wasLockedFirst = true;
}

/** Where the two sides share a column of the junction, such as a tenant's id, only rows that agree on it can be linked. */
function sharedValues({ junction, ownFields, targetFields }: EntityRelation, parent: Entity): RowCondition {
  const tests = (junction?.targetColumns ?? []).map((column, part) => {
    const own = ownFields[junction?.ownColumns.indexOf(column) ?? -1];
    return own && test(targetFields[part], '$eq', [own.get(parent)]);
  });
  return and(...tests);
}

/** The related row, with the values that the junction holds. One that the relation could never show is a 404. */
async function findTarget(session: Session, change: LinkChange, parent: Entity): Promise<Entity> {
  const { relation, key, adds } = change;
  const { target, targetFields, settings } = relation;
  const where = and(
    whereKeys(target.key, [key]),
    await session.relatedScope(target),
    liveness(target, settings.withDeleted && !adds ? 'with' : undefined),
    narrowingOf(relation),
    sharedValues(relation, parent),
  );
  const selection = { fields: targetFields, includes: [] };
  const [row] = await findRows(session, target, { where, selection, readLock: session.readLock });
  if (row && isComplete(keyOf(targetFields, row))) return row;
  throw notFound(target.label, describeId(target, key));
}

/**
 * What a change makes of the links of a locked parent.
 * @param isWatched The application's code will look at the list, so it must be whole. Otherwise it holds the one link at most.
 */
export async function listAfter(
  session: Session,
  change: LinkChange,
  parent: Entity,
  isWatched: boolean,
): Promise<LinkList> {
  const { relation, adds } = change;
  const { source, name, targetFields } = relation;
  change.isTaken = true;
  const row = await findTarget(session, change, parent);
  const key = keyOf(targetFields, row);
  const read = async (where?: RowCondition): Promise<Entity[]> =>
    (
      await shownRelated(session, relation, [parent], targetFields, {
        where,
        isCurrent: change.wasLockedFirst,
      })
    )[0];

  // By itself, as a relation's `limit` may keep it out of the whole list.
  const present = await read(whereKeys(targetFields, [key]));
  if (present.length > 0 === adds) return { relation, before: present, after: present };
  const all = isWatched || hasRulesOn(source, name) ? await read() : [];
  const others = all.filter((each) => hashOfKey(keyOf(targetFields, each)) !== hashOfKey(key));
  return { relation, before: [...others, ...present], after: adds ? [...others, row] : others };
}
