import { cached } from '../../core/memo';
import { ruledColumnsOf } from '../field-rules';
import type { Access, ColumnField, Resource } from '../model';
import { settableBy } from './dto/dto';
import { offers } from './dto/outline';
import { serializationOf } from '../fields/serialization';

/** `replace` and `upsert` need what `create` needs, except what a client can't read back. */
export type BodyMode = 'create' | 'update' | 'replace' | 'upsert';

export interface BodyOptions {
  readonly mode: BodyMode;
  /** Fields that name the row, and so are read even though they are read-only. */
  readonly identity?: readonly ColumnField[];
  /** Fields whose values come from elsewhere, such as the scope, and so aren't required. */
  readonly provided?: (field: ColumnField) => boolean;
  /** The request's class-validator group. Default: groups are ignored. */
  readonly group?: string;
}

type WriteAccess = Pick<Access, 'creatable' | 'updatable'>;

const narrowed = new WeakMap<ColumnField, WriteAccess>();

const undecided = new WeakSet<object>();

/** Marks a client's values for a child that may be new or stored, which only the database can tell. */
export function markUndecided<Data extends object>(data: Data): Data {
  undecided.add(data);
  return data;
}

export function isUndecided(data: object): boolean {
  return undecided.has(data);
}

export function permits(access: WriteAccess, mode: BodyMode): boolean {
  return (
    (mode !== 'update' && mode !== 'replace' && access.creatable) || (mode !== 'create' && access.updatable)
  );
}

/** An implicit join column goes by its relation's name. */
export function nameInBody(field: ColumnField): string {
  return field.implicit ? (field.column.relationMetadata?.propertyPath ?? field.name) : field.name;
}

/** A field that a DTO leaves out is closed on every way in: a PUT's reset, an upsert, a nested write. */
export function writeAccess(resource: Resource, field: ColumnField): WriteAccess {
  const dtos = resource.settings.dto;
  if (!dtos) return field;
  return cached(narrowed, field, () => {
    const column = field.aliasOf ?? field;
    const spellings = [
      column,
      ...[...resource.fields.values()].filter(({ aliasOf }) => aliasOf === column),
      ...[...resource.relations.values()].filter((each) => each.owning && each.ownFields.includes(column)),
    ];
    const names = spellings.flatMap(({ name }) => [
      name,
      serializationOf(resource.metadata.target, name).name,
    ]);
    const isOffered = (use: 'create' | 'update'): boolean =>
      names.some((name) => offers(settableBy(dtos[use]), name));
    return {
      creatable: field.creatable && isOffered('create'),
      updatable: field.updatable && isOffered('update'),
    };
  });
}

/** Whether a plain GET shows a field that a client may change, so that to leave it out of a PUT is to reset it. */
export function isReset(resource: Resource, field: ColumnField): boolean {
  if (!writeAccess(resource, field).updatable) return false;
  const { fields, includes } = resource.rules.standardSelection;
  if (field.implicit)
    return includes.some(({ relation }) => relation.owning && relation.ownFields.includes(field));
  return field.readable && (fields?.includes(field) ?? true);
}

export function isRequired(resource: Resource, field: ColumnField, { mode, provided }: BodyOptions): boolean {
  if (!field.required || mode === 'update' || provided?.(field)) return false;
  // Whether this caller can give it shows only at the write, which asks for it then.
  if (ruledColumnsOf(resource).has(field)) return false;
  return mode === 'create' ? writeAccess(resource, field).creatable : isReset(resource, field);
}
