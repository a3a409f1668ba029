import { isDeepStrictEqual } from 'node:util';
import { Invalid } from '../../query/codecs/codec';
import { isRow } from '../../resource/fields/accessor';
import { detachValue, isPlainObject, isSameValue } from '../../resource/fields/values';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';

/** An instance that a transformer makes. It may keep its state private, so only its stored form tells. */
function isValueObject({ column }: ColumnField, value: unknown): boolean {
  return column.transformer !== undefined && isRow(value) && !Array.isArray(value) && !isPlainObject(value);
}

/** A cipher or a salted hash gives another result each time; then only the objects themselves can be compared. */
export function isSame(field: ColumnField, a: unknown, b: unknown): boolean {
  if (!isValueObject(field, a) || !isValueObject(field, b)) return isSameValue(a, b);
  const stored = field.toDatabase(a);
  if (isSameValue(stored, field.toDatabase(b))) return true;
  return !isSameValue(stored, field.toDatabase(a)) && isDeepStrictEqual(a, b);
}

/** What a body gives that holds the value as it is answered. */
function sentBack({ codec }: ColumnField, value: unknown): unknown {
  try {
    const json: unknown = JSON.parse(JSON.stringify(codec.toJson ? codec.toJson(value) : value));
    return json === null ? null : codec.fromJson(json);
  } catch {
    return new Invalid('invalid_value');
  }
}

/** Whether a given value is the stored one, or all that an answer shows of it. */
export function cameBack(field: ColumnField, given: unknown, stored: unknown): boolean {
  if (stored === undefined || stored === null || given === stored) return given === stored;
  return isSame(field, given, stored) || isSame(field, given, sentBack(field, stored));
}

/** A row's values before anything was done to it, to tell afterwards which columns to write. */
export class Baseline {
  private readonly values = new Map<ColumnField, unknown>();
  private readonly storedForms = new Map<ColumnField, unknown>();

  /** @param foreignCode The application's code gets the entity, and may change a value object in place. */
  constructor(
    { columns }: Resource,
    private readonly entity: Entity,
    foreignCode: boolean,
  ) {
    for (const field of columns) {
      const value = field.get(entity);
      this.values.set(field, detachValue(value));
      if (foreignCode && isValueObject(field, value)) this.storedForms.set(field, field.toDatabase(value));
    }
  }

  differs(field: ColumnField): boolean {
    const [now, before] = [field.get(this.entity), this.values.get(field)];
    if (now !== before) return !isSame(field, now, before);
    return this.storedForms.has(field) && !isSameValue(field.toDatabase(now), this.storedForms.get(field));
  }
}
