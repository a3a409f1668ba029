import { isUndecided, writeAccess } from '../../resource/body/body-access';
import { isRow } from '../../resource/fields/accessor';
import { readProperty } from '../../resource/fields/backing';
import type { Access, ColumnField, EntityRelation, Resource } from '../../resource/model';
import { type Member, type RowShape, rowShapeOf } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';

type Use = 'creatable' | 'updatable';

function isOnlyForOther(access: Pick<Access, Use>, use: Use): boolean {
  return !access[use] && access.creatable !== access.updatable;
}

/** @param open Gives what stays of a member's value. */
function without(
  shape: RowShape,
  data: Entity,
  open: (member: Member, value: unknown) => unknown,
  root = data,
): Entity {
  let kept = data;
  const replace = (property: string, value: unknown): void => {
    if (kept === data)
      kept = Object.create(
        Object.getPrototypeOf(data) as object,
        Object.getOwnPropertyDescriptors(data),
      ) as Entity;
    Object.defineProperty(kept, property, {
      value,
      enumerable: value !== undefined,
      writable: true,
      configurable: true,
    });
  };
  for (const member of shape.members.values()) {
    const { property } = member;
    // A lazy relation's getter would start a query.
    const value = member.kind === 'relation' ? member.relation.get(root) : readProperty(data, property);
    if (value === undefined) continue;
    const left =
      member.kind === 'embedded' && value
        ? without(member.shape, value as Entity, open, root)
        : open(member, value);
    if (left !== value) replace(property, left);
  }
  return kept;
}

/** A link over a closed column and an open one, such as a tenant's and its own, still sets the open one. */
function openPartsOf(
  { ownFields, targetFields }: EntityRelation,
  value: unknown,
  closes: (field: ColumnField) => boolean,
): unknown {
  const closed = ownFields.filter(closes);
  if (closed.length === 0) return value;
  if (closed.length === ownFields.length) return undefined;
  if (!isRow(value)) return closed.some((field) => field.nullable) ? undefined : value;
  const row: Entity = {};
  targetFields.forEach((field, part) => {
    if (!closed.includes(ownFields[part])) field.set(row, field.get(value));
  });
  return row;
}

/**
 * Data for a row that may be new or stored, once that is known: without what is `createOnly` for a
 * stored row, or `updateOnly` for a new one.
 * @param identity The fields that name the row, which stay.
 */
export function forOutcome(
  resource: Resource,
  data: Entity,
  use: Use,
  identity: readonly ColumnField[],
): Entity {
  const closes = (field: ColumnField): boolean =>
    isOnlyForOther(writeAccess(resource, field), use) && !identity.includes(field.aliasOf ?? field);
  return without(rowShapeOf(resource), data, (member, value) => {
    if (member.kind === 'field') return closes(member.field) ? undefined : value;
    const link =
      member.kind === 'relation' ? member.relation : member.kind === 'ids' ? member.ids.link : undefined;
    const isChild = isRow(value) && isUndecided(value);
    if (link?.owning && !isChild) return openPartsOf(link, value, closes);
    return isOnlyForOther(member, use) ? undefined : value;
  });
}
