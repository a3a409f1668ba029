import { isRow } from '../../resource/fields/accessor';
import { copyOf } from '../../resource/fields/instance';
import { hashOfKey, isComplete, keyOf } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Loader } from '../../sql/read/loader';
import { foldKey } from '../rows';
import type { Session } from '../session';
import { isRestricted } from './references';
import { countSpellings, givenValue } from './spellings';

interface Showing {
  /** Whether `relationOptions` narrow the rows. Default: true. */
  readonly narrowed?: boolean;
  readonly where?: RowCondition;
  /** A plain read is known to show the links as they are now. Default: false. */
  readonly isCurrent?: boolean;
}

/**
 * What each parent has through a relation, as a GET would show it. Only those rows are ever
 * unlinked or removed: a client can't mean to drop what it can't see.
 */
export async function shownRelated(
  session: Session,
  relation: EntityRelation,
  parents: readonly Entity[],
  fields: readonly ColumnField[],
  { narrowed = true, where, isCurrent }: Showing = {},
): Promise<Entity[][]> {
  // The relation's own function may look at any column of either row.
  const columns = (resource: Resource, needed: readonly ColumnField[]): readonly ColumnField[] =>
    relation.settings.filter ? [...new Set([...resource.loadedFields, ...needed])] : needed;
  const include = { relation, where, selection: { fields: columns(relation.target, fields), includes: [] } };
  const visibility = await session.visibility(relation.source, {
    selection: { fields: [], includes: [include] },
  });
  const copies = parents.map((entity) =>
    copyOf(relation.source, entity, columns(relation.source, relation.ownFields)),
  );
  const lock = isCurrent ? undefined : session.readLock;
  await new Loader(session.database, { intent: 'fresh', lock }).into(
    copies,
    include,
    narrowed ? visibility : { ...visibility, narrowing: new Map() },
  );
  return copies.map((copy) => [relation.get(copy) ?? []].flat() as Entity[]);
}

/**
 * The to-one links that data gives as a GET shows them, where that isn't as they are stored: null for a
 * deleted or out-of-scope row, or a key in the related row's own case. Sending those back changes nothing.
 */
export async function linksAsShown(
  session: Session,
  resource: Resource,
  previous: Entity,
  data: Entity,
  isReplaced: boolean,
): Promise<Set<EntityRelation>> {
  const unchanged = new Set<EntityRelation>();
  for (const relation of resource.relations.values()) {
    const { owning, ownFields, targetFields, settings } = relation;
    const [stored, given] = [keyOf(ownFields, previous), owning ? relation.get(data) : undefined];
    if (!owning || !isComplete(stored)) continue;
    const sent = isRow(given) ? hashOfKey(keyOf(targetFields, given)) : undefined;
    const isLeftOut =
      given === undefined &&
      ownFields.some((field) => field.implicit && givenValue(resource, data, field) === undefined);
    // A PATCH that only says null means it.
    const isEmpty = isReplaced
      ? given === null || isLeftOut
      : given === null && countSpellings(resource, data, relation) > 1;
    const mayBeUnseen = isEmpty && (isRestricted(relation) || (settings.where ?? settings.sql) !== undefined);
    const mayBeRespelt =
      sent !== undefined && sent !== hashOfKey(stored) && foldKey(sent) === foldKey(hashOfKey(stored));
    if (!mayBeUnseen && !mayBeRespelt) continue;
    const [[shown]] = await shownRelated(session, relation, [previous], targetFields);
    if (sent === (shown && hashOfKey(keyOf(targetFields, shown)))) unchanged.add(relation);
  }
  return unchanged;
}
