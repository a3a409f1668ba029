import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { isReset, nameInBody } from '../../resource/body/body-access';
import { blankEntity } from '../../resource/fields/instance';
import { isComplete, keyOf } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Invalid } from '../../query/codecs/codec';
import type { Session } from '../session';
import { assign } from './assign';
import { shownRelated } from './links';
import { isRestricted } from './references';

/** A column's default as the entity holds it, where that needs no database. */
function plainDefault({ column, codec }: ColumnField): unknown {
  const isLiteral =
    ['string', 'number', 'boolean'].includes(typeof column.default) &&
    !column.transformer &&
    codec.kind !== 'json';
  const value = isLiteral ? codec.fromJson(column.default) : undefined;
  return value instanceof Invalid ? undefined : value;
}

/**
 * Resets what a PUT leaves out, if a plain GET shows it.
 * @returns The fields whose default only the database knows; the entity has no value for them.
 */
export function resetOmitted(
  resource: Resource,
  data: Entity,
  entity: Entity,
  kept: ReadonlyMap<ColumnField, unknown>,
): ColumnField[] {
  const given: Entity = {};
  assign(resource, data, given);
  const omitted = resource.columns.filter(
    (field) =>
      resource.fieldOf(field.column) === field &&
      field.get(given) === undefined &&
      !kept.has(field) &&
      isReset(resource, field),
  );
  const missing = omitted.filter((field) => field.required);
  if (missing.length > 0) throw invalidBody(missing.map((field) => fault(nameInBody(field), 'required')));

  const blank = blankEntity(resource.metadata);
  return omitted.filter((field) => {
    const hasDefault = field.column.default !== undefined && field.column.default !== null;
    const value =
      field.get(blank) ?? (hasDefault ? plainDefault(field) : field.nullable ? null : field.get(entity));
    field.set(entity, value);
    return value === undefined;
  });
}

/** A GET shows a link to a deleted or out-of-scope row as null; sending that back must not cut it. */
export async function keepUnseenLinks(
  session: Session,
  resource: Resource,
  previous: Entity,
  entity: Entity,
): Promise<void> {
  for (const relation of resource.relations.values()) {
    const fields = relation.ownFields.filter((field) => field.implicit);
    const key = keyOf(relation.ownFields, previous);
    if (!relation.owning || !isComplete(key) || !fields.some((field) => field.get(entity) === null)) continue;
    const mayBeUnseen = isRestricted(relation) || relation.settings.where || relation.settings.sql;
    if (!mayBeUnseen) continue;
    const [[shown]] = await shownRelated(session, relation, [{ entity: previous }], relation.targetFields);
    if (!shown) for (const field of fields) field.set(entity, field.get(previous));
  }
}
