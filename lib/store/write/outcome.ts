import { writeAccess } from '../../resource/body/body-access';
import type { Access, ColumnField, Resource } from '../../resource/model';
import { type Member, type RowShape, rowShapeOf } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';

type Use = 'creatable' | 'updatable';

function isOnlyForOther(access: Pick<Access, Use>, use: Use): boolean {
  return !access[use] && access.creatable !== access.updatable;
}

function without(shape: RowShape, data: Entity, isClosed: (member: Member) => boolean): Entity {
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
    if (member.kind === 'embedded' && data[property])
      replace(property, without(member.shape, data[property] as Entity, isClosed));
    else if (isClosed(member) && property in data) replace(property, undefined);
  }
  return kept;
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
  return without(rowShapeOf(resource), data, (member) => {
    if (member.kind === 'field') return closes(member.field);
    const link =
      member.kind === 'relation' ? member.relation : member.kind === 'ids' ? member.ids.link : undefined;
    if (!link?.owning) return isOnlyForOther(member, use);
    // A key's part is the same in both outcomes, so it can't keep the link open or close it.
    const parts = link.ownFields.filter((field) => !identity.includes(field) && !field.column.isPrimary);
    return parts.some(closes);
  });
}
