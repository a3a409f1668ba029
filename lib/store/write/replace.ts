import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import { isReset, nameInBody } from '../../resource/body/body-access';
import { holderOf } from '../../resource/fields/accessor';
import { backingOf } from '../../resource/fields/backing';
import { blankEntity, embeddedDefault } from '../../resource/fields/instance';
import { isSameValue } from '../../resource/fields/values';
import type { ColumnField, Resource } from '../../resource/model';
import { type Entity, isDeclaredIn, metadataOfRow } from '../../resource/typeorm';
import { givenValue } from './spellings';

/** A column's default as the entity holds it, where that needs no database. */
function plainDefault({ column, codec }: ColumnField): unknown {
  const isLiteral =
    ['string', 'number', 'boolean'].includes(typeof column.default) &&
    !column.transformer &&
    codec.kind !== 'json';
  const value = isLiteral ? codec.fromJson(column.default) : undefined;
  return value instanceof Invalid ? undefined : value;
}

/** Whether a new row gets this value without being given it. */
export function isDefault({ metadata }: Resource, field: ColumnField, value: unknown): boolean {
  const hasNone = field.column.default === undefined || field.column.default === null;
  return isSameValue(value, field.get(blankEntity(metadata)) ?? (hasNone ? null : plainDefault(field)));
}

/**
 * Resets what a PUT leaves out, if a plain GET shows it.
 * @returns The fields whose default only the database knows.
 */
export function resetOmitted(
  resource: Resource,
  data: Entity,
  entity: Entity,
  isKept: (field: ColumnField) => boolean,
): ColumnField[] {
  const own = metadataOfRow(resource.metadata, entity);
  const omitted = resource.columns.filter(
    (field) =>
      isReset(resource, field) &&
      givenValue(resource, data, field) === undefined &&
      !isKept(field) &&
      isDeclaredIn(own, field.column),
  );
  const missing = omitted.filter((field) => field.required);
  if (missing.length > 0) throw invalidBody(missing.map((field) => fault(nameInBody(field), 'required')));
  if (omitted.length === 0) return omitted;

  const blank = blankEntity(own);
  return omitted.filter((field) => {
    const hasDefault = field.column.default !== undefined && field.column.default !== null;
    const value =
      field.get(blank) ??
      (hasDefault
        ? plainDefault(field)
        : field.nullable
          ? null
          : (embeddedDefault(field.column) ?? field.get(entity)));
    const { embeddedMetadata, propertyName } = field.column;
    // No setter expects `undefined`.
    if (value !== undefined || !backingOf(holderOf(entity, embeddedMetadata)?.constructor, propertyName))
      field.set(entity, value);
    return value === undefined;
  });
}
